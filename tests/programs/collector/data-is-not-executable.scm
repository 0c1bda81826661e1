;;; Nor can the heap be run. Syndromes that start with 0x86 are refused instruction fetches.
;; run: --gc-stress alloc
;; status: 101
;; error: an exception with syndrome 0x8600000f

(import (scheme base) (xukut testing))

(define code
  '(#xD61F0100  ; br x8
    ))

((machine-code->procedure code) (bytevector #xC0 #x03 #x5F #xD6))
