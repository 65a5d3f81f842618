import type { IMPORT } from '../../csr/model/catalogue/import.js';

export const IMPORT_EXPLANATIONS: Record<keyof typeof IMPORT, string> = {
  'nothing-to-import':
    '`import` found no definition or trigger in its inputs. A collection holds only links, so save its members as well. Metric reports are readings, and are passed over.',
  'import-dropped':
    "`import` left out part of a resource, because CSR cannot express it. The rest of the resource is kept. Check that it still means what you want: without a vendor's filter, for one, a report may cover more.",
  'import-changed':
    '`import` gave a property another value, so that the resource compiles. It takes the nearest value that is allowed, and the message gives it.',
  'import-disabled':
    '`import` kept a report or trigger, but disabled it, because nothing that it could act on is left. Give it something to watch, then enable it.',
  'import-missing':
    '`import` met a link to a resource that is in no input. Fetch it and import again. A missing metric is written as a definition with no property, so that what names it still compiles.',
};
