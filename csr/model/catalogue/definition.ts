// Faults within one definition.
export const DEFINITION = {};
