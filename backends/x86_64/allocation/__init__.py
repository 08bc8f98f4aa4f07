"""Register allocation: greedy allocation on SSA form, a relative of linear scan.

The allocator walks the blocks once, dominators first, and at each point knows which values are in which registers.
There is no interference graph, and no choice is taken back.

Invariant: a live variable is in one register, in its spill slot, or in both. A constant or an address needs no slot: it
is rematerialised, that is, computed afresh where it is wanted.

- Spilling by next use (Belady's rule, after Braun and Hack): when no register is free, the value whose next use is
  farthest is evicted, and one that the enclosing loops do not use goes first. It is stored only then, and only if its
  slot does not hold it yet. So live ranges split by themselves around calls, and a rare call costs the common path
  nothing.
- Joins and loops (joins.py): each block chooses the registers that it starts with. A loop takes the values that it
  uses most, weighted by frequency, and spills the rest before it starts.
- Coalescing (hints.py): a value prefers the register of the phi, argument or two-address result that it flows into.
- Resolution (transfers.py): where a block's end and its successor's start differ, a parallel copy goes on the edge.
  This also takes the code out of SSA form.

If there were only two registers, with %a in rax and %b in rcx:

    %c = load @g           mov [rsp+0], rax      %a is used last, so it is spilled
                           mov rax, [rip+_g]
    %d = add %c, %b        add rax, rcx          %c dies, so %d takes its register
    %e = add %d, %a        add rax, [rsp+0]      %a is read straight from its slot

lifetimes.py, loop_needs.py and hints.py look ahead; allocator.py does the walk.
"""
