"""What compiled programs run on: the C library, the library of VM programs and the VM simulator."""
