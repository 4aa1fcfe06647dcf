import { homedir } from 'node:os';
import { dirname, join, resolve } from 'node:path';
import { usage } from '../core/errors.js';
import { canAccess } from '../core/files.js';
import { didYouMean } from '../core/spelling.js';
import { definitionOf, SETTING_NAMES, type SettingName, type Settings, variableOf } from './definitions.js';
import { type FileValues, readSettingsFile } from './file.js';

/** The values that flags give, by the setting that each overrides. */
export type FlagValues = Partial<Record<SettingName, string | undefined>>;

export interface ShownSetting {
  name: SettingName;
  value: unknown;
  /** `default`, a file's path, a variable's name or a flag. */
  source: string;
  description: string;
}

export interface LoadedSettings {
  settings: Settings;
  shown: ShownSetting[];
  warnings: string[];
  /** Variables that give these same settings to an ohctl that starts in another directory, as a hook's does. */
  anchored: Record<string, string>;
}

interface Given {
  value: string | string[];
  source: string;
  /** For errors: the source, with its line. */
  place: string;
  directory: string;
}

type Layer = (name: SettingName) => Given | undefined;

const SYSTEM_FILE = '/etc/ohctl/config.yaml';

export function userSettingsFile(): string {
  return join(homedir(), '.config/ohctl/config.yaml');
}

function given(value: string | undefined, source: string): Given | undefined {
  return value?.trim() ? { value, source, place: source, directory: '.' } : undefined;
}

function fileLayer(path: string, values: FileValues | undefined): Layer {
  return (name) => {
    const found = values?.get(name);
    return (
      found && { value: found.value, source: path, place: `${path}, line ${found.line}`, directory: dirname(path) }
    );
  };
}

async function fileLayers(chosen: string | undefined): Promise<Layer[]> {
  const layers: Layer[] = [];
  if (chosen) {
    const path = resolve(chosen);
    const values = await readSettingsFile(path);
    const suggestion = `Correct the path, or write that file with: ohctl config init --config ${path}`;
    if (!values) throw usage('NO_SETTINGS_FILE', `The settings file ${path} does not exist.`, suggestion);
    layers.push(fileLayer(path, values));
  }
  // After su or sudo, HOME can still name a directory that this user cannot enter.
  for (const path of [userSettingsFile(), SYSTEM_FILE].filter((path) => path === SYSTEM_FILE || canAccess(path, 0))) {
    layers.push(fileLayer(path, await readSettingsFile(path)));
  }
  return layers;
}

function misspeltVariables(env: NodeJS.ProcessEnv, settings: Settings): string[] {
  const known = [...SETTING_NAMES.map(variableOf), 'OHCTL_CONFIG'];
  const bare = known.map((name) => name.slice('OHCTL_'.length));
  // Hooks and other tools have OHCTL_ variables of their own, so only a near miss is worth a word.
  const warnings = Object.keys(env)
    .filter((name) => name.startsWith('OHCTL_') && !known.includes(name) && !/^OHCTL_(HOOK|TEST)/.test(name))
    .flatMap((name) =>
      didYouMean(name.slice('OHCTL_'.length), bare).map(
        (hint) => `${name} is no setting. ${hint.replace('mean ', 'mean OHCTL_')}`,
      ),
    );
  const aboutKeys = warnings.find((warning) => warning.endsWith(`${variableOf('trustedKeys')}?`));
  if (!aboutKeys || settings.trustedKeys.length > 0) return warnings;
  throw usage('BAD_SETTING', aboutKeys, 'Correct or unset it: without trustedKeys, no signature would be checked.');
}

function anchoredVariables(env: NodeJS.ProcessEnv, file: string | undefined): Record<string, string> {
  const relative = SETTING_NAMES.flatMap((name) => {
    const text = env[variableOf(name)];
    if (!text?.trim()) return [];
    const [here, atTop] = ['.', '/'].map((directory) => `${definitionOf(name).type.parse(text, directory)}`);
    return here === atTop ? [] : [[variableOf(name), here]];
  });
  return { ...Object.fromEntries(relative), ...(file && { OHCTL_CONFIG: resolve(file) }) };
}

/** A flag beats the environment, which beats the chosen file, then the user's file, then the system's. */
export async function loadSettings(
  env: NodeJS.ProcessEnv,
  file?: string,
  flags: FlagValues = {},
): Promise<LoadedSettings> {
  const settings: Record<string, unknown> = {};
  const chosen = file ?? env.OHCTL_CONFIG;
  const layers: Layer[] = [
    (name) => given(flags[name], `--${name.replace(/[A-Z]/g, '-$&').toLowerCase()}`),
    (name) => given(env[variableOf(name)], variableOf(name)),
    (name) => {
      const { alsoFrom } = definitionOf(name);
      return alsoFrom ? given(env[alsoFrom], alsoFrom) : undefined;
    },
    ...(await fileLayers(chosen)),
    (name) => {
      const { default: text, detect } = definitionOf(name);
      const value = detect?.value() ?? text?.replace(/<(\w+)>/, (_, other: string) => String(settings[other]));
      return value === undefined ? undefined : { value, source: 'default', place: 'default', directory: '/' };
    },
  ];

  const shown = SETTING_NAMES.map((name): ShownSetting => {
    const found = layers.reduce<Given | undefined>((winner, layer) => winner ?? layer(name), undefined);
    settings[name] = found && parse(name, found);
    const { description } = definitionOf(name);
    return {
      name,
      value: found ? display(name, found, settings[name]) : null,
      source: found?.source ?? 'default',
      description,
    };
  });
  return {
    settings: settings as Settings,
    shown,
    warnings: misspeltVariables(env, settings as Settings),
    anchored: anchoredVariables(env, chosen),
  };
}

function parse(name: SettingName, { value, place, directory }: Given): unknown {
  const { type, secret } = definitionOf(name);
  const parsed = type.parse(value, directory);
  if (parsed !== undefined) return parsed;
  // A URL may carry a password.
  const quoted = secret || /\/.*@/.test(`${value}`) ? '' : `, not ${JSON.stringify(value)}`;
  throw usage(
    'BAD_SETTING',
    `${place}: ${name} must be ${type.expects}${quoted}.`,
    'Correct it there, or remove it to use the default.',
  );
}

function display(name: SettingName, { value }: Given, parsed: unknown): unknown {
  if (definitionOf(name).secret) return '********';
  // A duration reads better as it was written than in milliseconds.
  return typeof parsed === 'number' && String(parsed) !== value ? value : parsed;
}
