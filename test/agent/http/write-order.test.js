import { setImmediate as nextTurn } from 'node:timers/promises';
import t from 'tap';
import { WriteOrder } from '../../../agent/http/write-order.js';

t.test('plain writes overlap, and a conditional one runs alone even after a failure', async (t) => {
  const order = new WriteOrder();
  const running = new Map();
  const begin = (name, alone) =>
    order.run(alone, () => new Promise((resolve, reject) => running.set(name, { resolve, reject }))).catch(() => {});
  const end = async (name, how) => {
    running.get(name)[how]();
    running.delete(name);
    await nextTurn();
    return [...running.keys()];
  };
  begin('a', false);
  begin('b', false);
  begin('conditional', true);
  begin('c', false);
  begin('d', false);
  await nextTurn();
  t.same(await end('b', 'reject'), ['a']);
  t.same(await end('a', 'resolve'), ['conditional']);
  t.same(await end('conditional', 'reject'), ['c', 'd']);
});
