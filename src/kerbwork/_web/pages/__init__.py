"""Define the app's pages, and what their forms do. Their addresses are not a public interface."""
