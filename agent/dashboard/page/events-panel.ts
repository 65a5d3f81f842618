import { clockTime, element, find } from './dom.js';

const MOST_EVENTS = 100;
const RESOURCE_PREFIX = /\/redfish\/v1\/(?:TelemetryService\/|Chassis\/[^/]+\/)?/g;

export interface PushedEvent {
  Events: { Message: string; MessageSeverity: string; EventTimestamp: string }[];
}

export function addEvents({ Events: records }: PushedEvent): void {
  const list = find('#events ol');
  for (const { Message: message, MessageSeverity: severity, EventTimestamp: timestamp } of records) {
    const mark = element('span', 'dot');
    mark.dataset.tone = severity.toLowerCase();
    mark.role = 'img';
    mark.ariaLabel = severity;
    const time = element('time', '', clockTime(Date.parse(timestamp)));
    time.dateTime = timestamp;
    const row = element('li', '', mark, time, element('span', '', message.replace(RESOURCE_PREFIX, '')));
    row.title = `${timestamp}\n${message}`;
    list.prepend(row);
  }
  while (list.children.length > MOST_EVENTS) list.lastElementChild?.remove();
  find('#events .empty').hidden = true;
}
