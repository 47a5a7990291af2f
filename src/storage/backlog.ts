/** The entries of one log that no snapshot covers, each with its place in the file or stream. */
export class Backlog {
  private marks: { readonly version: number; readonly place: number; readonly bytes: number }[] = [];
  private bytes = 0;

  get size(): { readonly entries: number; readonly bytes: number } {
    return { entries: this.marks.length, bytes: this.bytes };
  }

  /** A repeat of the last is passed over. */
  add(version: number, place: number, bytes: number): void {
    if (this.marks.at(-1)?.version === version) return;
    this.marks.push({ version, place, bytes });
    this.bytes += bytes;
  }

  /** The place of the entry that made `version`, if it is here. */
  placeOf(version: number): number | undefined {
    return this.marks.findLast((mark) => mark.version === version)?.place;
  }

  /** Forgets the entries up to `version`. */
  trim(version: number): void {
    this.marks = this.marks.filter((mark) => mark.version > version);
    this.bytes = this.marks.reduce((sum, mark) => sum + mark.bytes, 0);
  }
}
