;; Stands for the harness's imports in Chez Scheme, which has R6RS and not R7RS.
(import (except (chezscheme) make-hash-table))

(define (jiffies-per-second) (expt 10 9))
(define (current-jiffy)
  (let ((now (current-time 'time-monotonic)))
    (+ (time-nanosecond now) (* (jiffies-per-second) (time-second now)))))

;; What the programs use of R7RS's ports and of SRFI 69, by Chez Scheme's nearest own procedures.
(define (read-line port) (get-line port))
(define (make-hash-table same?)
  (cond ((eq? same? eq?) (make-eq-hashtable))
        ((eq? same? string=?) (make-hashtable string-hash string=?))
        (else (make-hashtable equal-hash same?))))
(define (hash-table-set! table key value) (hashtable-set! table key value))
(define (hash-table-ref/default table key default) (hashtable-ref table key default))
(define (hash-table-update!/default table key update default)
  (hashtable-update! table key update default))
(define (hash-table-walk table procedure)
  (let-values (((keys items) (hashtable-entries table)))
    (vector-for-each procedure keys items)))
