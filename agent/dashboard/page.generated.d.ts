// What generate.mjs writes.

/** The Content-Security-Policy, with the hashes of the page's script and style. */
export const POLICY: string;
export const BROTLI_BASE64: string;
