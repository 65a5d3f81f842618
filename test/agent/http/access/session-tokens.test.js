import t from 'tap';
import { VirtualClock } from '../../../../agent/engine/virtual-clock.js';
import { Sessions } from '../../../../agent/http/access/sessions.js';

t.test('a connection that has proved one token is judged afresh for each request', async (t) => {
  const clock = new VirtualClock();
  const sessions = new Sessions(60_000, clock, { info() {} });
  const open = (userName) => sessions.open({ user: { userName, accountId: userName, roleId: 'ReadOnly' } }, '::1');
  const [first, second] = ['first', 'second'].map(open);
  const connection = {};
  const userOf = (token) => sessions.use(token, connection)?.userName;

  const tokens = [first.token, first.token, 'wrong', second.token, first.token];
  t.strictSame(tokens.map(userOf), ['first', 'first', undefined, 'second', 'first']);
  sessions.close(first.session, 'it logged out');
  t.strictSame([first.token, second.token].map(userOf), [undefined, 'second']);
  clock.advance(60_000);
  t.equal(userOf(second.token), undefined, 'it has timed out');
});
