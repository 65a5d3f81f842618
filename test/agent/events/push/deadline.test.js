import t from 'tap';
import { VirtualClock } from '../../../../agent/engine/virtual-clock.js';
import { Deadline } from '../../../../agent/events/push/deadline.js';

function rig() {
  const clock = new VirtualClock();
  const deadline = new Deadline(clock);
  const calls = [];
  const set = (delayMs, name) => deadline.set(delayMs, () => calls.push(`${name} at ${clock.monotonic()}`));
  return { clock, deadline, calls, set };
}

t.test('only the latest setting is called, at its own time, whether that is later or sooner', async (t) => {
  const { clock, calls, set } = rig();
  set(250, 'first');
  clock.advance(100);
  set(1500, 'later');
  clock.advance(2000);
  set(1500, 'replaced');
  set(250, 'sooner');
  clock.advance(5000);
  t.strictSame(calls, ['later at 1600', 'sooner at 2350']);
  t.equal(clock.pendingTimers, 0);
});

t.test('a cleared one leaves no timer', async (t) => {
  const { clock, deadline, calls, set } = rig();
  set(250, 'first');
  deadline.clear();
  t.equal(clock.pendingTimers, 0);
  set(500, 'second');
  clock.advance(1000);
  t.strictSame(calls, ['second at 500']);
});
