import { usage } from '../core/errors.js';

const TAKE_A_VALUE = 'indm';
const STAND_ALONE = 'lcfrSgh';

/** ohctl's own flags may be mixed in, and pass through. */
const LONG_WITH_VALUE = ['--config', '--owner', '--root-scripts', '--path', '--edition', '--home'];

/** Reads options as the shell's `getopts` does: `-cf`, `-nNAME` and `-n NAME` all work, and a later one wins. */
function parse(argv: string[]): { options: Map<string, string>; rest: string[] } {
  const options = new Map<string, string>();
  const rest: string[] = [];
  const words = [...argv];
  for (let word = words.shift(); word !== undefined; word = words.shift()) {
    if (!/^-[^-]/.test(word)) {
      rest.push(word, ...words.splice(0, LONG_WITH_VALUE.includes(word) ? 1 : 0));
      continue;
    }
    for (let at = 1; at < word.length; at++) {
      const letter = word.charAt(at);
      const value = TAKE_A_VALUE.includes(letter)
        ? word.slice(at + 1) || words.shift()
        : STAND_ALONE.includes(letter)
          ? ''
          : undefined;
      if (value === undefined) {
        const problem = TAKE_A_VALUE.includes(letter) ? 'needs a value' : 'does not exist';
        throw usage(
          'BAD_USAGE',
          `The option -${letter} ${problem}.`,
          'The short forms are -l, -c [-n NAME] [-f] [-m TEXT], -i IMAGE [-n NAME] [-r|-S], -d IMAGE and -g.',
        );
      }
      options.set(letter === 'S' ? 'r' : letter, letter === 'S' ? 'no-' : value);
      if (TAKE_A_VALUE.includes(letter)) break;
    }
  }
  return { options, rest };
}

/** Turns the shell ohctl's options into a command. Anything that starts with a command's name is left as it is. */
export function translateShortFlags(argv: string[]): string[] {
  const [first] = argv;
  if (first === 'help') return [...argv.slice(1), '--help'];
  if (first !== undefined && (!first.startsWith('-') || first === '--help' || first === '--version')) return argv;
  const { options, rest } = parse(argv);
  // Global flags may also come before a command's name.
  const word = rest.findIndex((text, at) => !text.startsWith('-') && !LONG_WITH_VALUE.includes(rest[at - 1] ?? ''));
  if (options.size === 0 && word >= 0) return [...rest.slice(word), ...rest.slice(0, word)];
  if (options.has('h')) return ['--help'];

  const valued = (letter: string, flag: string): string[] =>
    options.get(letter) ? [`${flag}=${options.get(letter)}`] : [];
  const force = options.has('f') ? ['--force'] : [];
  // -l wins; otherwise the first action does.
  const action = options.has('l') ? 'l' : [...options.keys()].find((letter) => 'icd'.includes(letter));
  switch (action) {
    case 'c':
      return [
        'image',
        'create',
        ...valued('m', '--message'),
        ...force,
        ...rest,
        ...(options.get('n') ? ['--', options.get('n') as string] : []),
      ];
    case 'i': {
      const rac = options.has('r') ? [`--${options.get('r')}rac`] : [];
      return [
        'home',
        'install',
        '--as-shell-ohctl',
        ...valued('n', '--name'),
        ...rac,
        ...rest,
        '--',
        options.get('i') as string,
      ];
    }
    case 'd':
      return ['image', 'delete', '--yes', ...force, ...rest, '--', options.get('d') as string];
    default:
      return ['image', 'list', ...(options.has('g') ? ['--kind=grid'] : []), ...rest];
  }
}
