import { hash } from 'node:crypto';

export function sha256(data: Uint8Array | string): string {
  return hash('sha256', data);
}

/** Half of a SHA-256, which is still out of anyone's reach to match on purpose. */
export const shortDigest = (data: Uint8Array): string => sha256(data).slice(0, 32);

export const isDigest = (value: unknown): boolean => typeof value === 'string' && /^[0-9a-f]{64}$/.test(value);
