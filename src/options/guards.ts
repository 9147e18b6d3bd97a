export const gcOptions = {};

export const snapshotOptions = {};
