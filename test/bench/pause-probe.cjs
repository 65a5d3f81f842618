// Preloaded into the agent. On SIGUSR2 it prints the event loop's longest pause since the last one.
const delays = require('node:perf_hooks').monitorEventLoopDelay({ resolution: 1 });

delays.enable();
process.on('SIGUSR2', () => {
  console.log(`longest pause ${delays.max / 1e6}`);
  delays.reset();
});
