import t from 'tap';
import { MemoryBudget } from '../../dist/catalog/budget.js';

function cacheOf(budget, bytes) {
  const cache = {
    bytes,
    clear() {
      budget.adjust(-cache.bytes);
      budget.caches.delete(cache);
      cache.bytes = 0;
    },
  };
  budget.adjust(bytes);
  budget.caches.add(cache);
  return cache;
}

t.test('caches give way to a reservation, but only as many as it needs', async (t) => {
  const budget = new MemoryBudget(1000);
  const caches = [cacheOf(budget, 300), cacheOf(budget, 300)];
  const held = () => caches.map(({ bytes }) => bytes);
  t.equal(budget.available, 1000);
  t.throws(() => budget.reserve(1001, 'A test'), { code: 'out-of-memory' });
  budget.reserve(400, 'A test').release();
  t.same(held(), [300, 300]);
  budget.reserve(401, 'A test');
  t.same(held(), [0, 300]);
  t.equal(budget.available, 599);
});

t.test('an overdraft passes the budget, but not the machine', async (t) => {
  const budget = new MemoryBudget(1000);
  const reservation = budget.overdraw(5000, 'A test');
  t.equal(budget.available, 0);
  reservation.release();
  reservation.release();
  t.equal(budget.available, 1000);
  t.throws(() => budget.overdraw(2 ** 60, 'A test'), { code: 'out-of-memory' });
});

t.test('work that lacks memory waits for background work that holds it, and for nothing else', async (t) => {
  const budget = new MemoryBudget(1000);
  const held = budget.reserve(800, 'A merge');
  const reserve = () => budget.whenMemoryAllows(() => budget.reserve(500, 'A write'));
  await t.rejects(reserve(), { code: 'out-of-memory' });
  budget.inBackground(new Promise(setImmediate).then(held.release));
  await reserve();
  t.equal(budget.reserved, 500);
});
