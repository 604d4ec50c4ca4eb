const fold = (text: string) =>
  text
    .normalize("NFKC")
    .toLowerCase()
    .replace(/['’ʼ`]/g, "");

/** Those that have every typed word, in their label, their detail or their keywords. The best labels come first. */
export function matching<T extends { label: string; detail?: string; keywords?: string }>(
  commands: T[],
  typed: string,
) {
  const words = fold(typed).split(/\s+/).filter(Boolean);
  const phrase = words.join(" ");
  const rank = ({ label }: T) => {
    const text = fold(label);
    if (text.startsWith(phrase)) return text === phrase ? 0 : 1;
    return words.every((word) => text.includes(word)) ? 2 : 3;
  };
  return commands
    .filter(({ label, detail = "", keywords = "" }) =>
      words.every((word) => fold(`${label} ${detail} ${keywords}`).includes(word)),
    )
    .sort((a, b) => rank(a) - rank(b));
}
