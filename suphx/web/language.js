// The page's language. Scripts hold the English, which is the key of its translations.

const LANGUAGES = { en: "English", ja: "日本語", zh: "中文" };
const chosenLanguage = () => [stored("language"), ...navigator.languages.map((tag) => tag.split("-")[0])]
  .find((code) => Object.hasOwn(LANGUAGES, code)) ?? "en";
let language = chosenLanguage();

const translated = (english) =>
  (Object.hasOwn(TRANSLATIONS, english) && TRANSLATIONS[english][{ ja: 0, zh: 1 }[language]]) || english;

// With {0} and so on filled in. It is a string, unless a part is an element.
function t(english, ...parts) {
  const pieces = translated(english).split(/\{(\d)\}/).map((piece, index) => (index % 2 ? parts[piece] : piece));
  return pieces.some((piece) => typeof piece === "object") ? pieces : pieces.join("");
}

// A name from the game, such as a yaku's. One that we do not know stays as the log has it.
const term = (name) => translated(name).replace(/^[a-z]/, (letter) => letter.toUpperCase());

const counted = (count, plural) =>
  t(plural, count.toLocaleString("en-US")).replace(/^(1 \w+)s$/, "$1");

function translateMarkup() {
  document.documentElement.lang = language === "zh" ? "zh-Hans" : language;
  for (const node of document.querySelectorAll("[data-words]")) node.textContent = t(node.dataset.words);
  for (const node of document.querySelectorAll("[data-label]")) node.setAttribute("aria-label", t(node.dataset.label));
}
