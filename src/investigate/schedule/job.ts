/** Work that may be spread over slices. It holds nothing of the application's while it waits. */
export type Job<Result = void> = Generator<void, Result, void>;
