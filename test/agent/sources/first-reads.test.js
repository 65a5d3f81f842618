import t from 'tap';
import { FirstReads } from '../../../agent/sources/first-reads.js';

function partsOf(size, leastPartSize, wholes) {
  let asked = 0;
  const firstReads = new FirstReads(size, leastPartSize, () => asked++);
  return [wholes.map((whole) => Object.values(firstReads.next(whole)).join('-')), asked];
}

t.test('first readings come in parts, each asking for the next, and later reads are whole', async (t) => {
  t.strictSame(partsOf(25, 10, [false, false, false, false]), [['0-10', '10-20', '20-25', '0-25'], 2]);
  t.strictSame(partsOf(10, 10, [false]), [['0-10'], 0]);
  t.strictSame(partsOf(6400, 10, [false]), [['0-100'], 1], 'a very large batch has larger parts');
});

t.test('a tick ends the parts', async (t) => {
  t.strictSame(partsOf(25, 10, [false, true, false]), [['0-10', '0-25', '0-25'], 1]);
});
