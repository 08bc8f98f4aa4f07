"""Register allocation: from selected code over variables to machine code over registers.

Read in this order:
    counters      eliminates induction variables, and `rematerialisation` cheap values, on the chains in `uses`
    coalescing    leaves SSA form
    liveness      where each variable is live
    distances     how far off each variable's next use is
    facts         what else is known before allocation starts
    allocator     the walk over the blocks, and its iterations
    joins         what the registers hold where paths meet
    emission      the machine code of each instruction
    registers     spilling, reloading and rematerialisation, on the state in `contents`
    transfers     many registers at once, for an edge or a call
    feedback      what one iteration teaches the next
    spill_cells   where spilled variables live
"""
