import js from "@eslint/js";
import globals from "globals";

export default [
  js.configs.recommended,
  {
    files: ["src/**/*.js"],
    // Leaflet's script defines L.
    languageOptions: { sourceType: "script", globals: { ...globals.browser, L: "readonly" } },
    rules: { eqeqeq: ["error", "smart"], "no-var": "error", "prefer-const": "error" },
  },
  {
    // These scripts use the Atlas that atlas.js defines.
    files: ["src/**/*.js"],
    ignores: ["**/atlas.js"],
    languageOptions: { globals: { Atlas: "readonly" } },
  },
  {
    files: ["src/kerbwork/_web/static/offline.js"],
    languageOptions: { globals: globals.serviceworker },
  },
];
