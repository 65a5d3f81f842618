// Definitions that are valid, but will not do what their author expects.
export const ADVICE = {};
