import type { Reservation } from './contract.js';

/** The reservations of one piece of work, given back together. */
export class Reservations implements Reservation {
  private readonly held: Reservation[] = [];

  keep(reservation: Reservation): void {
    this.held.push(reservation);
  }

  release(): void {
    for (const reservation of this.held.splice(0)) reservation.release();
  }
}
