// Delivery on a real file system that is small, or read-only.
import { execFileSync } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import { mkdirSync, statfsSync } from 'node:fs';
import { join } from 'node:path';
import t from 'tap';
import { startAgent } from '../support/commands.js';
import { ANSWERS, startListener, subscribe } from '../support/listener.js';
import { scratch, until } from '../support/scratch.js';
import { enterNetworkNamespace } from './namespace.js';

enterNetworkNamespace({ mounts: true });

const submit = (agent, number) =>
  agent.post('/redfish/v1/EventService/Actions/EventService.SubmitTestEvent', {
    MessageId: `Test.1.0.N${number}`,
    Message: randomBytes(3000).toString('base64'),
  });

t.test('a spool leaves room on a small disk, and is delivered from a read-only one', async (t) => {
  const directory = scratch(t);
  const disk = join(directory, 'state');
  mkdirSync(disk);
  execFileSync('mount', ['-t', 'tmpfs', '-o', 'size=2m,mode=700', 'tmpfs', disk]);
  t.teardown(() => execFileSync('umount', ['--lazy', disk]));
  const agent = await startAgent(t, { board: { TelemetryService: {} }, directory });
  const listener = await startListener(t, { answer: ANSWERS.refuse });
  const uri = await subscribe(agent, listener);

  for (let number = 1; number <= 500; number++) await submit(agent, number);
  await until(() => agent.output().includes('the disk is nearly full'));
  const { bavail, bsize } = statfsSync(disk);
  t.ok(bavail * bsize > 1_000_000);
  t.equal((await agent.patch(uri, { Context: 'still writable' })).status, 200);
  await agent.stop('SIGKILL');

  execFileSync('mount', ['-o', 'remount,ro', disk]);
  listener.answer = ANSWERS.accept;
  for (const last of [1001, 1002]) {
    const again = await startAgent(t, { directory });
    await submit(again, last);
    await until(() => listener.bodies.at(-1)?.Events[0].MessageId === `Test.1.0.N${last}`);
    t.equal(await again.stop(), 0);
  }
  const numbers = listener.bodies.map((body) => Number(body.Events[0].MessageId.split('N')[1]));
  const spooled = numbers.slice(0, numbers.indexOf(1001));
  t.ok(spooled.length > 200, `${spooled.length} were spooled`);
  t.same(
    spooled,
    spooled.map((_, index) => index + 1),
  );
  const idOf = (number) => Number(listener.bodies[numbers.indexOf(number)].Id);
  t.ok(idOf(spooled.length) < idOf(1001) && idOf(1001) < idOf(1002), 'ids rise though none could be saved');
});
