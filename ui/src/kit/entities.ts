/** The build gives this to markdown-it in place of the package "entities", whose table the browser already has. */
export function decodeHTMLStrict(entity: string) {
  if (!/^&\w+;$/.test(entity)) return entity;
  // In an attribute, "&notit;" is left alone, where in text its start would be read as "&not".
  const parsed = new DOMParser().parseFromString(`<p title="${entity}">`, "text/html");
  return parsed.querySelector("p")?.title ?? entity;
}
