// Reading files and resolving CSR's value syntax.
export const INPUT = {};
