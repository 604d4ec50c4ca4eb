/** Runs in the page, and finds its texts that are raw, untranslated, cut off, or broken inside a word. */
export function faultsOfTexts(uuid: string) {
  const raw = new RegExp(
    `${uuid}|\\{[a-z_]+\\}|\\b(undefined|NaN|Invalid Date)\\b|\\[object |^[a-z]+([._][a-z]+)+(?<!localhost|csv)$`,
  );
  // The page's own words, where people's names and titles do not go.
  const ours = "th, dt, label, legend, [role=tab]";
  const ukrainian = document.documentElement.lang === "uk";
  const isEnglish = (text: string) => /(^|\s)[a-z]{3,}(\s|$)/.test(text) && !/\p{sc=Cyrillic}/u.test(text);

  function brokenWord(node: Node, text: string) {
    const range = document.createRange();
    return [...text.matchAll(/(?<=^|\s)[\p{L}’]{2,20}(?=$|[\s,])/gu)].find((word) => {
      range.setStart(node, word.index);
      range.setEnd(node, word.index + word[0].length);
      return new Set([...range.getClientRects()].map(({ top }) => Math.round(top))).size > 1;
    });
  }

  function sticksOut(node: Node, box: Element) {
    const range = document.createRange();
    range.selectNode(node);
    return range.getBoundingClientRect().right > box.getBoundingClientRect().right + 1;
  }

  const found: string[] = [];
  const texts = document.createTreeWalker(document.body, NodeFilter.SHOW_TEXT);
  while (texts.nextNode()) {
    const [node, text] = [texts.currentNode, texts.currentNode.textContent ?? ""];
    const parent = node.parentElement!;
    // What is there to be copied is set as code.
    if (!text.trim() || parent.closest("code, pre, textarea, script, style, .font-mono, [lang]:not(html)")) continue;
    if (raw.test(text)) found.push(`raw: ${text}`);
    if (ukrainian && parent.closest(ours) && isEnglish(text)) found.push(`untranslated: ${text}`);
    if (!parent.checkVisibility() || parent.clientWidth === 1 || parent.closest(".sr-only")) continue;
    const box = parent.closest(".truncate") ? parent.closest(ours) : parent.closest(`${ours}, td, button`);
    if (box && sticksOut(node, box)) found.push(`cut off: ${text}`);
    if (brokenWord(node, text)) found.push(`broken word: ${text}`);
  }
  return [...new Set(found)];
}
