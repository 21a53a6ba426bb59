const MOST_KEPT = 100;

/** Passes warnings on, and keeps each once for the summary. */
export function warningLog(onWarning: (message: string) => void): {
  warn: (message: string) => void;
  warnings: readonly string[];
} {
  const warnings: string[] = [];
  const warn = (message: string): void => {
    if (warnings.length < MOST_KEPT && !warnings.includes(message)) warnings.push(message);
    onWarning(message);
  };
  return { warn, warnings };
}
