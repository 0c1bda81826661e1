;;; Checks a board, and prints a report. If you have run it on a real one, please send us what it printed.
;;;
;;;     (load "examples/board-report.scm")                                 at a board's prompt
;;;     xukut run --board raspi4b --cpus 4 examples/board-report.scm       in a checkout

(import (scheme base) (scheme file) (scheme time) (scheme write)
        (xukut board) (xukut device) (xukut gc) (xukut guest) (xukut process))

(define failures 0)

(define (report name . parts)
  (display name)
  (display ": ")
  (for-each display parts)
  (newline))

;; The name is printed first, so that a board that hangs shows where. A check gives #t, or what was wrong.
(define (check name thunk)
  (display name)
  (display ": ")
  (flush-output-port)
  (let* ((start (current-jiffy))
         (outcome (guard (problem ((error-object? problem)
                                   (cons (error-object-message problem)
                                         (error-object-irritants problem))))
                    (thunk)))
         (milliseconds (quotient (- (current-jiffy) start) 1000000)))
    (cond ((eq? outcome #t)
           (for-each display (list "ok, in " milliseconds " ms\n")))
          (else
           (set! failures (+ failures 1))
           (for-each display (list "FAILED: " outcome "\n"))))))

(define (expect found wanted)
  (or (equal? found wanted) (list 'found found 'wanted wanted)))

(define (on-each-core thunk)
  (let ((cores (cdr (assq 'cores (board-info)))))
    (map process-join (map spawn (make-list cores thunk)))))

(define (all-are? wanted results)
  (expect results (make-list (length results) wanted)))

;; Sleeps by the cores' own timer, and measures that on the Pi's counter of microseconds if there is one.
(define (check-timer)
  (let* ((counter (find-device "brcm,bcm2835-system-timer"))
         (now (lambda () (if counter (device-ref counter 4) (quotient (current-jiffy) 1000))))
         (start (now)))
    (sleep 1/5)
    (let ((microseconds (modulo (- (now) start) (expt 2 32))))
      (or (<= 195000 microseconds 2000000) (list 'slept microseconds 'microseconds)))))

(define (check-files)
  (let ((path "board-report.tmp")
        (bytes (make-bytevector 100000)))
    (do ((index 0 (+ index 1)))
        ((= index (bytevector-length bytes)))
      (bytevector-u8-set! bytes index (modulo index 251)))
    (when (file-exists? path)
      (error "this file is in the way:" path))
    (call-with-port (open-binary-output-file path)
      (lambda (port) (write-bytevector bytes port)))
    (let ((found (call-with-port (open-binary-input-file path)
                   (lambda (port) (read-bytevector 200000 port)))))
      (delete-file path)
      (or (equal? found bytes) "the file has come back changed"))))

(define (tree depth)
  (if (= depth 0) '() (cons (tree (- depth 1)) (tree (- depth 1)))))

(define (size tree)
  (if (null? tree) 0 (+ 1 (size (car tree)) (size (cdr tree)))))

(define (keep-a-tree-among-garbage)
  (let ((kept (tree 14)))
    (do ((round 0 (+ round 1)))
        ((= round 60))
      (tree 14))
    (collect)
    (size kept)))

(define (count-primes-in-a-guest)
  (let ((guest (load-guest "examples/guests/primes.bjx2")))
    ((guest-procedure guest "count_primes" "(i)i") 100000)))

(check "timer" check-timer)
(check "files" check-files)
(check "collector" (lambda () (all-are? 16383 (on-each-core keep-a-tree-among-garbage))))
(check "heap" verify-heap)
(check "JIT" (lambda () (all-are? 9592 (on-each-core count-primes-in-a-guest))))

(for-each (lambda (fact) (report (car fact) (cdr fact)))
          (board-info))
(report "failures" failures)
