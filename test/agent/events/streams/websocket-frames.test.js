import t from 'tap';
import { Receiver } from 'ws';
import { framesOf } from '../../../../agent/events/streams/websocket-frames.js';

const chunkOf = (text, next) => ({ bytes: Buffer.from(text), next });

/** What the library's client makes of the bytes. */
function messagesIn(...batches) {
  const messages = [];
  const receiver = new Receiver({ allowSynchronousEvents: true });
  receiver.on('message', (data, isBinary) => messages.push(isBinary ? data : String(data)));
  for (const bytes of batches) receiver.write(bytes);
  return messages;
}

t.test('a message of each length is read back whole', async (t) => {
  const texts = [0, 125, 126, 65_535, 65_536, 70_000].map((length) => 'x'.repeat(length));
  const chunks = texts.map((text) => chunkOf(text));
  t.strictSame(messagesIn(framesOf(chunks, false)), texts);
});

t.test('a message may go on within a batch, and into the next', async (t) => {
  const first = framesOf([chunkOf('a', 1), chunkOf('b'), chunkOf('c', 1)], false);
  t.strictSame(messagesIn(first, framesOf([chunkOf('d', 2), chunkOf('é'), chunkOf('f')], true)), ['ab', 'cdé', 'f']);
});

t.test('clients share the bytes of the very same batch, and of no other', async (t) => {
  const [a, b] = [chunkOf('a'), chunkOf('b')];
  const shared = framesOf([a, b], false);
  t.equal(framesOf([a, b], false), shared);
  t.strictSame(messagesIn(framesOf([a], false)), ['a']);
  t.strictSame(messagesIn(framesOf([chunkOf('z', 1)], false), framesOf([a], true)), ['za']);
});
