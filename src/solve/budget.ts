/** How often a loop is queued that ends on a device flag. An idle round costs dispatches, and a missing one a retry. */
export interface Budget {
  queued: number;
  /** Since it last fell short. */
  least: number;
}

/** What once fell short is tried again only after this many batches. */
const PATIENCE = 4;
/** More misses in a batch than this are no chance, and double the budget. */
const RARE = 2;

/** Follows a batch that `needed` so many rounds, or missed some. False if it missed with the `most` there can be. */
export function fitBudget(budget: Budget, needed: number, misses: number, most: number): boolean {
  const { queued, least } = budget;
  if (misses === 0) {
    budget.least = Math.max(0, least - 1 / PATIENCE);
    budget.queued = Math.min(most, Math.ceil(Math.max(1, needed, budget.least)));
    return true;
  }
  budget.least = Math.min(most, queued + 1);
  budget.queued = Math.min(most, misses > RARE ? 2 * queued : queued + 1);
  return queued < most;
}
