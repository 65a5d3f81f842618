// Only reads and parses the JSON files in a folder.
const { readdirSync, readFileSync } = require('node:fs');

const [directory] = process.argv.slice(2);
for (const name of readdirSync(directory)) JSON.parse(readFileSync(`${directory}/${name}`, 'utf8'));
