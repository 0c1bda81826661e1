;;; A store into the code itself faults, since no mapping is both writable and executable. The
;;; report names the place, and the registers by their nicknames.
;; run: --gc-stress alloc
;; run: --gc-stress alloc --board raspi4b
;; status: 101
;; error: kernel panic at crates/core/execution/src/world/errors.rs:
;; error: a bad store to 0xffff8000
;; error: in the call of
;; error: panic-report.scm:
;; error: xukut_kernel::scheme::run+
;; error: xukut_kernel::start+
;; error: oar0 00000000000002a1
;; error: tmp1 0000000000001234
;; error: nsp ffff

(import (scheme base) (xukut testing))

(define code
  '(#xD282469D  ; mov x29, #0x1234
    #x1000001C  ; adr x28, .
    #xB900039F  ; str wzr, [x28]
    #xD65F03C0  ; ret
    ))

((machine-code->procedure code) 42)
