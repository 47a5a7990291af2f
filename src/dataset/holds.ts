import type { Reservation } from './contract.js';

export const NOTHING_HELD: Reservation = { release: (): void => undefined };

/** The reservations of one piece of work, given back together. */
export class Holds implements Reservation {
  private readonly held: Reservation[] = [];

  keep(reservation: Reservation): void {
    this.held.push(reservation);
  }

  release(): void {
    for (const reservation of this.held.splice(0)) reservation.release();
  }
}
