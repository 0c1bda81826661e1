;; build: faults.asm
;; status: 71
;; error: error: wild-store.scm:5:1: faults.o: wild store to 0xdead0000, at pc 0x400001 (store+0x1)

((guest-procedure (load-guest "faults.o") "store" "(Pv)v") #xDEAD0000)
