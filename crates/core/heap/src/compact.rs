//! The major collection: marks the old generation, and slides what is live down over what is not.
//!
//! Its tables take a sixty-fourth of what it collects, so most of memory can be live.

use core::ops::Range;
use core::slice;

use xukut_abi::layout::GRANULE;
use xukut_abi::{Value, VirtAddr};

use crate::address_table::Movement;
use crate::marks::{GROUP_SIZE, Group, Marks};
use crate::moves::Moved;
use crate::trace::{Slots, Tracer};
use crate::{Heap, PAGE_SIZE, Roots};

const STACK_DEPTH: usize = 4096;

struct Plan<'t> {
    objects: Marks<'t>,
    flat: Marks<'t>,
}

impl Plan<'_> {
    #[inline(always)]
    fn forward(&self, value: Value) -> Value {
        if !value.is_reference() {
            return value;
        }
        let tagged = VirtAddr(value.bits());
        let moved = self
            .objects
            .destination(tagged)
            .or_else(|| self.flat.destination(tagged));
        Value::from_bits(moved.unwrap_or(tagged).0)
    }

    fn update(&self, values: &mut [Value]) {
        values
            .iter_mut()
            .for_each(|value| *value = self.forward(*value));
    }

    /// Updates whole granules of live objects, and moves them down to `destination`.
    ///
    /// # Safety
    ///
    /// - `run` is whole granules of live objects.
    /// - `destination` is not above `run`, and holds nothing live that has yet to be moved.
    #[inline(always)]
    unsafe fn slide(&self, mut run: Range<VirtAddr>, mut destination: VirtAddr) {
        while run.start < run.end {
            // SAFETY: the caller vouches for the run, and nothing live is where it goes.
            unsafe {
                let [first, second] = run.start.pointer::<[Value; 2]>().read();
                destination
                    .pointer::<[Value; 2]>()
                    .write([self.forward(first), self.forward(second)]);
            }
            run.start += GRANULE;
            destination += GRANULE;
        }
    }
}

impl Heap {
    /// Collects the old generation while the nursery is empty. `leave` sees each range that is left.
    pub(crate) fn collect_old(&mut self, roots: &mut dyn Roots, leave: fn(Range<VirtAddr>)) {
        self.old.spaces().iter().for_each(|space| self.trim(space));
        let before = self.old_size();
        let counts = self
            .old
            .spaces()
            .map(|space| space.used().div_ceil(GROUP_SIZE));
        let groups = self.tables + STACK_DEPTH * size_of::<Slots>();
        let tables = self.tables
            ..(groups + (counts[0] + counts[1]) * size_of::<Group>()).align_up(PAGE_SIZE);
        self.memory.commit(tables.clone());
        // SAFETY: the memory was just committed for these alone, and any bits will do for them.
        let (stack, groups) = unsafe {
            (
                slice::from_raw_parts_mut(self.tables.pointer(), STACK_DEPTH),
                slice::from_raw_parts_mut(groups.pointer(), counts[0] + counts[1]),
            )
        };
        let mut plan = self.mark(roots, stack, groups.split_at_mut(counts[0]));
        let tops = [plan.objects.plan(), plan.flat.plan()];
        self.update_tables(&plan);
        self.sweep_large();
        self.carry_out(&plan, roots);
        for (space, top) in self.old.spaces().into_iter().zip(tops) {
            leave(top..space.top.replace(top));
            self.trim(space);
        }
        self.memory.release(tables);
        self.statistics.bytes_freed += (before - self.old_size()) as u64;
        self.statistics.major_collections += 1;
        self.count_move(Moved::Any);
        self.set_major_threshold();
    }

    fn mark<'t>(
        &self,
        roots: &mut dyn Roots,
        stack: &mut [Slots],
        (objects, flat): (&'t mut [Group], &'t mut [Group]),
    ) -> Plan<'t> {
        let mut plan = Plan {
            objects: Marks::new(self.old.objects.extent.start, objects),
            flat: Marks::new(self.old.flat.extent.start, flat),
        };
        let mut tracer = Tracer {
            objects: plan.objects.reborrow(),
            flat: plan.flat.reborrow(),
            large: &self.large.borrow(),
            code: &mut self.code.borrow_mut(),
            heap: self,
            stack,
            has_overflowed: false,
        };
        tracer.trace(roots);
        plan
    }

    fn update_tables(&self, plan: &Plan) {
        let large = self.large.borrow();
        let moved = |start: VirtAddr| match large.blocks.get(&start) {
            Some(block) => block.is_marked.get().then_some(start),
            None => [&plan.objects, &plan.flat]
                .into_iter()
                .find(|marks| marks.is_marked(start))?
                .destination(start),
        };
        let old = self.old.objects.extent.start..large.extent.end;
        self.follow_weakly(old, Movement::Compaction, moved);
    }

    fn carry_out(&mut self, plan: &Plan, roots: &mut dyn Roots) {
        roots.for_each(&mut |_, values| plan.update(values));
        plan.update(&mut self.handles.get_mut().values);
        let large = self.large.get_mut();
        let large = large
            .objects_in(large.extent.clone())
            .map(|block| block.extent.clone());
        for run in large.chain([self.permanent.objects.filled()]) {
            // SAFETY: these are live objects, and they stay where they are.
            unsafe { plan.slide(run.clone(), run.start) };
        }
        let mut moved = 0;
        for (run, destination) in plan.objects.runs() {
            moved += usize::from(destination != run.start) * (run.end - run.start);
            // SAFETY: the run is marked, and all that is below it has been moved.
            unsafe { plan.slide(run, destination) };
        }
        for (run, destination) in plan
            .flat
            .runs()
            .filter(|(run, destination)| run.start != *destination)
        {
            moved += run.end - run.start;
            // SAFETY: as above.
            unsafe {
                destination
                    .pointer::<u128>()
                    .copy_from(run.start.pointer(), (run.end - run.start) / GRANULE)
            };
        }
        self.statistics.bytes_copied += moved as u64;
    }
}
