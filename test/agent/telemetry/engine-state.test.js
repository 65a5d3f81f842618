import t from 'tap';
import { VirtualClock } from '../../../agent/engine/virtual-clock.js';
import { EngineState } from '../../../agent/telemetry/engine-state.js';

t.test('saved reports that a read-only disk kept are dropped once it can be written', async (t) => {
  const clock = new VirtualClock();
  const disk = { readOnly: true, files: new Set(['reports']) };
  const documents = {
    async remove({ name }) {
      if (disk.readOnly) throw new Error('read-only');
      disk.files.delete(name);
    },
  };
  await new EngineState({ documents, clock }, {}).dropSavedReports();
  disk.readOnly = false;
  clock.advance(60_000);
  t.strictSame([disk.files.size, clock.pendingTimers], [0, 0]);
});
