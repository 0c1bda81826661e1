;;; What is left out is refused by name, and a fault ends only its own guest.
;; run: --jit off
;; run: --jit always

(import (scheme base) (scheme write) (xukut guest))

(define bystander (load-guest "faults.bjx2"))

(for-each (lambda (name)
            (guard (fault ((guest-fault? fault) (display (error-object-message fault))))
              ((guest-procedure (load-guest "faults.bjx2") name "()v")))
            (newline))
          '(mmu wide_address supervisor unknown trap other_mode bounds nobody))

(display ((guest-procedure bystander "well" "()i")))
(newline)
