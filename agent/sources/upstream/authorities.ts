import { readFileSync } from 'node:fs';
import { errorText } from '../../../csr/error-text.js';

/** Reads `--upstream-ca`. Node would take a file with no certificate in it, and then trust nothing. */
export function readAuthorities(file: string | undefined): Buffer | undefined {
  if (file === undefined) return undefined;
  try {
    const pem = readFileSync(file);
    if (!/-----BEGIN (?:TRUSTED )?CERTIFICATE-----/.test(pem.toString()))
      throw new Error('it holds no PEM certificate');
    return pem;
  } catch (error) {
    throw new Error(`cannot use --upstream-ca ${file}: ${errorText(error)}`);
  }
}
