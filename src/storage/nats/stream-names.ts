/** The streams and subjects of a namespace. They are part of the stored format. */
export class StreamNames {
  readonly log: string;
  readonly bucket: string;
  /** The stream behind the bucket. */
  readonly objects: string;
  /** Holds no messages: see quota.ts. */
  readonly reservation: string;
  /** Begins the subjects on which shares ask each other. Nothing on them is stored. */
  readonly shares: string;
  private readonly prefix: string;

  constructor(namespace = 'orthant') {
    if (!/^[\w-]{1,32}$/.test(namespace)) throw new Error('--nats-namespace takes 1 to 32 letters, digits, _ or -.');
    this.log = `${namespace}_log`;
    this.bucket = `${namespace}_objects`;
    this.objects = `OBJ_${this.bucket}`;
    this.reservation = `${namespace}_reservation`;
    this.shares = `${namespace}.shares`;
    this.prefix = `${namespace}.log.`;
  }

  /** A dot would split the subject, so "=" stands for it. */
  subjectOf(dataset: string): string {
    return this.prefix + dataset.replaceAll('.', '=');
  }

  datasetOf(subject: string): string {
    return subject.slice(this.prefix.length).replaceAll('=', '.');
  }
}
