;;; If the report of a panic panics too, both places are given and the run still fails.
;; run: --gc-stress alloc --convention stacks
;; status: 101
;; error: kernel panic at
;; error: kernel panic at

(import (scheme base) (xukut testing))

(panic-while-logging #t)
