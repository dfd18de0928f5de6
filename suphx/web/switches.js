// The switches that every page has: its language, and light or dark.

// `render` draws all that the scripts write in words.
function startPage(render) {
  const system = matchMedia("(prefers-color-scheme: dark)");
  const dark = html("input", { id: "dark", type: "checkbox", role: "switch", autocomplete: "off" });
  const languages = html("select", { id: "language", autocomplete: "off", "data-label": "Language" },
    Object.entries(LANGUAGES).map(([code, name]) => html("option", { value: code, lang: code }, name)));
  const setTheme = (on) => document.documentElement.classList.toggle("dark", (dark.checked = on));
  const setLanguage = (code) => {
    languages.value = language = code;
    translateMarkup();
    render();
  };
  const restoreTheme = () => setTheme(stored("dark") ? stored("dark") === "true" : system.matches);

  show("switches", html("div", "switches", languages, html("label", {}, dark, html("span", { "data-words": "Dark" }))));
  dark.addEventListener("change", () => {
    stored("dark", dark.checked);
    setTheme(dark.checked);
  });
  languages.addEventListener("change", () => {
    stored("language", languages.value);
    setLanguage(languages.value);
  });
  system.addEventListener("change", restoreTheme);
  // After Back, the browser may show this page as it was before another changed the settings.
  addEventListener("pageshow", (event) => {
    restoreTheme();
    if (event.persisted) setLanguage(chosenLanguage());
  });
  restoreTheme();
  setLanguage(language);
}
