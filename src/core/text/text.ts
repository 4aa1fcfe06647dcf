/** The trimmed lines that are neither blank nor `#` comments, with their numbers. */
export function contentLines(text: string): { number: number; text: string }[] {
  return text
    .split('\n')
    .map((line, index) => ({ number: index + 1, text: line.trim() }))
    .filter((line) => line.text && !line.text.startsWith('#'));
}

/** Reads `key=value` lines. Quotes around a value and a comment after it are dropped; a later line wins. */
export function parseProperties(text: string): Map<string, string> {
  const properties = new Map<string, string>();
  for (const line of contentLines(text)) {
    const [, key, value = ''] = /^([^=]+)=(.*)$/.exec(line.text) ?? [];
    if (key)
      properties.set(
        key.trim(),
        value
          .replace(/\s#.*/, '')
          .trim()
          .replace(/^(["'])(.*)\1$/, '$2'),
      );
  }
  return properties;
}

/** Text that cannot steer a terminal: control characters and stray bytes are spelled out. */
export function printable(text: string): string {
  return text.replace(/[\p{Cc}\p{Cs}\u202a-\u202e\u2066-\u2069]/gu, (char) => {
    const code = char.charCodeAt(0);
    if (char === '\n') return '\\n';
    return code < 0x100 || code >= 0xdc80 ? `\\x${hex(code & 0xff)}` : `\\u${hex(code)}`;
  });
}

const hex = (code: number): string => code.toString(16).padStart(2, '0');

/** One word for a POSIX shell. */
export function shellQuote(word: string): string {
  return /^[\w@%+=:,./-]+$/.test(word) ? word : `'${word.replaceAll("'", `'\\''`)}'`;
}

export function formatBytes(bytes: number): string {
  const units = ['B', 'kB', 'MB', 'GB', 'TB', 'PB'];
  const power = Math.min(units.length - 1, Math.floor(Math.log10(Math.max(1, bytes)) / 3));
  return `${(bytes / 1000 ** power).toFixed(power ? 1 : 0)} ${units[power]}`;
}

export function count(n: number, one: string, many = `${one}s`): string {
  // toLocaleString would load the locale data, which slows every start.
  return `${String(n).replace(/\B(?=(\d{3})+$)/g, ',')} ${n === 1 ? one : many}`;
}

/** The first few items, and how many more there are. */
export function someOf(items: readonly string[], most = 5): string {
  const more = items.length > most ? ` and ${items.length - most} more` : '';
  return items.slice(0, most).join(', ') + more;
}

/** Now, as part of a file name that sorts by time. */
export function timestamp(): string {
  return new Date().toISOString().replace(/[-:]/g, '');
}

/** An order that does not depend on the locale. */
export const compareText = (a: string, b: string): number => Number(a > b) - Number(a < b);

/** A pattern for any of these texts, taken literally. The longest wins, and an empty list matches nothing. */
export const patternForAny = (texts: Iterable<string>): string =>
  [...texts]
    .sort((a, b) => b.length - a.length)
    .map((text) => text.replace(/\W/g, '\\$&'))
    .join('|') || '(?!)';
