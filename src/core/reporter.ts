export interface Progress {
  advance(bytes: number): void;
  stop(): void;
}

/** Where a workflow says what it is doing. Results never pass through here. */
export interface Reporter {
  step(title: string): void;
  warn(message: string): void;
  progress(label: string, totalBytes: number): Progress;
  /** Every warning so far, for the result. */
  readonly warnings: readonly string[];
}

export async function withProgress<T>(
  reporter: Reporter,
  label: string,
  totalBytes: number,
  work: (advance: (bytes: number) => void) => Promise<T>,
): Promise<T> {
  const progress = reporter.progress(label, totalBytes);
  try {
    return await work((bytes) => progress.advance(bytes));
  } finally {
    progress.stop();
  }
}
