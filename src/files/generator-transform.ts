import { Transform, type TransformCallback, type TransformOptions } from "node:stream";

/** A piece that was written, or the end of the input. `done` lets the writer go on. */
interface Delivery<Piece> {
  readonly piece?: Piece;
  readonly done: TransformCallback;
}

/**
 * Runs a generator function as a Transform. `Duplex.from` would do, but in Node 20 it loses an error that
 * comes after the input has ended. Once the generator has finished, further input is dropped.
 */
export class GeneratorTransform<Piece> extends Transform {
  private deliver: (delivery: Delivery<Piece>) => void = () => undefined;
  private next = this.awaitDelivery();

  constructor(convert: (pieces: AsyncIterable<Piece>) => AsyncIterable<unknown>, options: TransformOptions) {
    super(options);
    this.pump(convert).catch((error: Error) => this.destroy(error));
  }

  private awaitDelivery(): Promise<Delivery<Piece>> {
    return new Promise((resolve) => (this.deliver = resolve));
  }

  /** Lets the writer go on, and waits for what it writes next. */
  private async advance({ done }: Delivery<Piece>): Promise<Delivery<Piece>> {
    this.next = this.awaitDelivery();
    done();
    return this.next;
  }

  private async pump(convert: (pieces: AsyncIterable<Piece>) => AsyncIterable<unknown>): Promise<void> {
    let current = await this.next;
    const advance = async (): Promise<void> => void (current = await this.advance(current));
    async function* pieces(): AsyncGenerator<Piece> {
      for (; current.piece !== undefined; await advance()) yield current.piece;
    }
    for await (const output of convert(pieces())) this.push(output);
    while (current.piece !== undefined) await advance();
    current.done();
  }

  override _transform(piece: Piece, _: BufferEncoding, done: TransformCallback): void {
    this.deliver({ piece, done });
  }

  override _flush(done: TransformCallback): void {
    this.deliver({ done });
  }
}
