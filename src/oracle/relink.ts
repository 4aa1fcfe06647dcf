import { join } from 'node:path';
import type { Command } from './installer-command.js';
import { FIRST_RELEASE_WITH, type Options } from './options.js';

export interface RelinkWish {
  rac: boolean;
  /** The targets of the `relink` setting. */
  targets: readonly string[];
  /** The options of the source home. Installing turns the disabled ones back on, and they decide what a licence costs. */
  source: Options;
}

function parseTarget(target: string): { option: string; on: boolean } | undefined {
  const [, option, state] = /^(\w+)_(on|off)$/.exec(target) ?? [];
  return option ? { option, on: state === 'on' } : undefined;
}

/** Whether a release has this target at all. */
export function hasTarget(target: string, major: number): boolean {
  return major >= (FIRST_RELEASE_WITH[parseTarget(target)?.option ?? ''] ?? 0);
}

/** Whether the home's files show that the target has not taken effect. */
export function contradicts(target: string, current: Options): boolean {
  const parsed = parseTarget(target);
  return parsed !== undefined && current[parsed.option] === !parsed.on;
}

/** The make targets that something still needs; none if the home is as wished. */
export function targetsNeeded({ rac, targets, source }: RelinkWish, current: Options): string[] {
  const wanted = new Map<string, string>();
  for (const [option, on] of Object.entries(source)) if (!on && current[option]) wanted.set(option, `${option}_off`);
  for (const target of targets) wanted.set(parseTarget(target)?.option ?? target, target);
  // Where the files do not tell, RAC is taken to be off, as it is in a new home.
  if (rac === (current.rac ?? false)) wanted.delete('rac');
  else wanted.set('rac', rac ? 'rac_on' : 'rac_off');
  const alreadySo = (target: string): boolean => {
    const parsed = parseTarget(target);
    return parsed !== undefined && current[parsed.option] === parsed.on;
  };
  return [...wanted.values()].filter((target) => target !== 'ioracle' && !alreadySo(target));
}

export function relinkCommand(home: string, targets: readonly string[]): Command & { cwd: string } {
  return { file: 'make', args: ['-f', 'ins_rdbms.mk', ...targets, 'ioracle'], cwd: join(home, 'rdbms/lib') };
}
