"""Register allocation, on SSA form.

The allocator walks the blocks once, dominators first, and at each point knows which values are in which registers.
A value that is live and in no register is in its spill slot; a constant or an address is made again instead.

- Spilling: when no register is free, the value whose next use is farthest leaves, and one that the enclosing loops do
  not use leaves first. It is stored only then, and only if its slot does not hold it yet. So live ranges split by
  themselves around calls, and a rare call costs the common path nothing.
- Joins and loops (joins.py): each block chooses the registers that it starts with. A loop takes the values that it
  uses most, weighted by depth, and sends the rest to memory before it starts.
- Coalescing: a value prefers the register of the phi, the argument or the two-address result that it flows into.
- Edges (transfers.py): where a block's end and its successor's start differ, a parallel copy goes on the edge.
"""
