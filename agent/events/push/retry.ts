import type { Settings } from '../settings.js';
import type { retryPolicy } from './subscription.js';

const FIRST_BACKOFF_MS = 1000;
const LONGEST_BACKOFF_INTERVALS = 6;

/** What follows the given number of failed attempts in a row: the milliseconds until the next, or the end. */
export function afterFailure(
  policy: ReturnType<typeof retryPolicy>,
  attempts: number,
  settings: Settings,
): number | 'suspend' | 'terminate' {
  const intervalMs = settings.DeliveryRetryIntervalSeconds * 1000;
  if (policy === 'RetryForeverWithBackoff') {
    return Math.min(FIRST_BACKOFF_MS * 2 ** (attempts - 1), LONGEST_BACKOFF_INTERVALS * intervalMs);
  }
  if (policy === 'RetryForever' || attempts <= settings.DeliveryRetryAttempts) return intervalMs;
  return policy === 'SuspendRetries' ? 'suspend' : 'terminate';
}
