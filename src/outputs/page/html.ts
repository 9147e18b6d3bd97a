import { printable } from '../../model/format';

/** Text that is already HTML. Only `html` and the page's own assets make it. */
export class Markup {
  constructor(readonly text: string) {}
}

export type Content = Markup | string | number | false | null | undefined | readonly Content[];

function toHtml(content: Content): string {
  if (content instanceof Markup) return content.text;
  if (content === false || content == null) return '';
  if (Array.isArray(content)) return content.map(toHtml).join('');
  return printable(`${content as string | number}`).replace(/[&<>"']/g, (c) => `&#${c.charCodeAt(0)};`);
}

/** A template in which every value stays text, in an element or a quoted attribute, unless it is `Markup`. */
export function html(strings: TemplateStringsArray, ...values: Content[]): Markup {
  return new Markup(strings.map((part, i) => part.replace(/\n\s*/g, '\n') + toHtml(values[i])).join(''));
}
