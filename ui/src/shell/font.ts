/** The first page of a browser is drawn in a system font. index.html reads the key, to start later ones in Inter. */
export async function loadFont() {
  await document.fonts.load('1em "Inter Variable"', document.body.textContent);
  document.documentElement.dataset.font = "loaded";
  localStorage.setItem("oselia.font", "loaded");
}
