;;; Tail calls take no room through the adapters of the OARCC family. Were each round to leave even
;;; one frame behind, the heap or a stack would have grown by megabytes.
;; build: mixed.s

(import (scheme base) (xukut aarch64) (xukut gc) (check))

(define (in-use)
  (collect)
  ;; A continuation is a copy of both stacks.
  (call/cc (lambda (k) (hide k) (cdr (assq 'bytes-in-use (gc-statistics))))))

(define (again count . others)
  (if (= count 0) (in-use) (apply start (list (- count 1)))))

(define start (cdr (assq 'start (load-native "mixed.o" `((again . ,again))))))

(let* ((few (start 1)) (many (start 100000)))
  (check (< (- many few) 10000) #t))
(done)
