;;; A panic in the middle of formatting, with the console held, is still reported.
;; run: --gc-stress alloc --convention stacks
;; status: 101
;; error: kernel panic at
;; error: this cannot be formatted

(import (scheme base) (xukut testing))

(panic-while-logging #f)
