import { distance } from 'fastest-levenshtein';

/** "Did you mean …?" for the candidate nearest to a misspelt word; nothing if none is near. */
export function didYouMean(word: string, candidates: readonly string[]): string[] {
  const scored = candidates.map((name) => ({ name, edits: distance(word.toLowerCase(), name.toLowerCase()) }));
  const [best] = scored.sort((a, b) => a.edits - b.edits);
  return best && best.edits <= Math.max(2, word.length / 3) ? [`Did you mean ${best.name}?`] : [];
}
