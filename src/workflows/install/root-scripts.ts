import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { currentAccount } from '../../core/accounts.js';
import { programFailed } from '../../core/errors.js';
import { lstatIfPresent, readTextIfPresent } from '../../core/files.js';
import { samePath } from '../../core/paths.js';
import { commandLine, type Program } from '../../core/programs.js';
import { cleanEnvironment } from '../../oracle/environment.js';
import { hostInventory } from '../homes.js';
import { timeoutOf } from '../oracle-programs.js';
import type { RootScript } from '../receipt.js';
import type { Session } from '../session.js';
import type { Step } from '../steps.js';
import type { NewHome } from './new-home.js';
import type { Plan } from './plan.js';
import type { InstallResult } from './request.js';

const inventoryScript = (location: string): string => join(location, 'orainstRoot.sh');
const homeScript = ({ path }: { path: string }): string => join(path, 'root.sh');

/** The scripts that an install is likely to need, before the installer has run. */
export function expectedRootScripts(
  { settings }: Session,
  home: NewHome,
  { inventory, registration }: Plan,
  output = '',
): RootScript[] {
  const script = inventoryScript(registration.pointer.location);
  const isFirst = !inventory.exists || !existsSync(settings.oraInstLoc) || output.includes(script);
  return [...(isFirst ? [script] : []), homeScript(home)].map((path) => ({ path, ran: false }));
}

/** Only these two ever run as root, whatever else the installer prints. */
export function rootScriptsOf(session: Session, home: NewHome, plan: Plan, output: string): RootScript[] {
  return expectedRootScripts(session, home, plan, output).filter(({ path }) => lstatIfPresent(path));
}

/** Why a script must not run, if it must not. */
function objectionTo(session: Session, home: { path: string }, script: string): string | undefined {
  // The list comes from the receipt, which the owner can edit.
  const allowed = [homeScript(home), inventoryScript(hostInventory(session).pointer?.location ?? home.path)];
  if (!allowed.includes(script)) return "is neither this home's root.sh nor the inventory's orainstRoot.sh";
  if (!lstatIfPresent(script)?.isFile()) return 'is not a plain file';
  if (script !== homeScript(home)) return undefined;
  const text = [script, join(home.path, 'install/utl/rootmacro.sh')].map(readTextIfPresent).join('\n');
  const other = [...text.matchAll(/^\s*ORACLE_HOME=["']?(\/[^\s"';$]+)["']?\s*(?:;|$)/gm)].find(
    ([, path = '']) => !samePath(path, home.path),
  );
  return other && `still acts on ${other[1]}, as the installer did not rewrite it`;
}

export function withObjections(session: Session, { home, rootScripts }: InstallResult): InstallResult['rootScripts'] {
  return rootScripts.map((script) => {
    const objection = script.ran ? undefined : objectionTo(session, home, script.path);
    return objection ? { ...script, objection } : script;
  });
}

function programFor(session: Session, script: string): Program {
  const viaSudo = session.settings.rootScripts === 'sudo';
  // The caller's PATH is no place for root to look for programs, though it is where sudo itself is found.
  const env = cleanEnvironment(viaSudo ? session.env : {}, currentAccount(), []);
  const command = viaSudo ? { file: 'sudo', args: ['-n', script], attached: true } : { file: script, args: [] };
  return { ...command, env, timeout: timeoutOf(session, 'timeouts.rootScript') };
}

export function rootScriptsStep(session: Session, home: NewHome, expected: readonly RootScript[]): Step {
  const { settings, programs, reporter } = session;
  const pending = (scripts: readonly RootScript[]): string[] =>
    scripts.filter(({ ran }) => !ran).map(({ path }) => path);
  const checkOnly = (): void => {
    for (const script of pending(home.receipt.rootScripts)) {
      const objection = objectionTo(session, home, script);
      if (objection) reporter.warn(`Do not run ${script} yet: it ${objection}.`);
    }
  };
  if (settings.rootScripts === 'print')
    return { title: 'List the scripts for root to run', commands: pending(expected), run: checkOnly };

  const hint =
    settings.rootScripts === 'sudo'
      ? ['sudo must allow it without a password; docs/installing.md has the sudoers line.']
      : [];
  return {
    title: 'Run the root scripts',
    commands: pending(expected).map((script) => commandLine(programFor(session, script))),
    async run() {
      await home.settle();
      for (const script of pending(home.receipt.rootScripts)) {
        const objection = objectionTo(session, home, script);
        if (objection)
          throw programFailed(
            'ROOT_SCRIPT_FAILED',
            `${script} was not run: it ${objection}.`,
            'Remove the home, and install it again.',
          );
        const advice = [...hint, 'To run it yourself, finish the install with --root-scripts print.'];
        await programs.succeed(programFor(session, script), 'ROOT_SCRIPT_FAILED', script, ...advice);
        await home.note({
          rootScripts: home.receipt.rootScripts.map(({ path, ran }) => ({ path, ran: ran || path === script })),
        });
      }
    },
  };
}
