/** Markup that is safe to send. Only `html` makes it. */
class Html {
  constructor(readonly markup: string) {}
}
export type { Html };

/** Text is escaped, lists are joined, and what is false or absent leaves nothing. */
export type Content = Html | string | number | false | null | undefined | readonly Content[];

/** A template tag. Every attribute in its markup must stand in double quotes. */
export function html(parts: TemplateStringsArray, ...values: Content[]): Html {
  return new Html(parts.map((part, index) => part + markupOf(values[index])).join(""));
}

/** For a constant of the code that must not be escaped, such as a style sheet. */
export function unescapedHtml(markup: string): Html {
  return new Html(markup);
}

function markupOf(content: Content): string {
  if (content instanceof Html) return content.markup;
  if (typeof content === "string" || typeof content === "number")
    return String(content).replace(/[&<>"]/g, (character) => `&#${character.charCodeAt(0)};`);
  return content ? content.map(markupOf).join("") : "";
}
