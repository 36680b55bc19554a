"""Other open solvers on our problems. Every plan of theirs is scored by our checker."""
