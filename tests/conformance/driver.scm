;;; Runs each probe against each callee. `mod.rs` adds the table, whose rows are
;;; (arguments results (convention probe callee preserved-register ...) ...).

(import (scheme base) (scheme cxr) (scheme write) (xukut aarch64) (xukut testing))

(define callees (load-native "callees.o"))
(define conforming 0)

(define (from start end make)
  (if (>= start end) '() (cons (make start) (from (+ start 1) end make))))

;; Those that are bound for object registers are blocks, which the collector moves.
(define (arguments-for count)
  (from 0 count (lambda (index) (if (even? index) (list index) (* index -1001)))))

(define (results-for arguments count)
  (let ((given (length arguments)))
    (from 0 count (lambda (index) (if (< index given) (list-ref arguments index) index)))))

(define (canaries)
  (list->vector (from 0 32 (lambda (register) (if (< register 16) (list register) (+ register 7000))))))

(define (verdict holds . case)
  (if holds
      (set! conforming (+ conforming 1))
      (begin (write case) (newline))))

;; A callee in Scheme, which also sees to it that every argument has come.
(define (in-scheme arguments results)
  (lambda given
    (apply values (if (equal? given arguments) results '(wrong arguments)))))

(define (callee-of kind row)
  (let* ((arguments (arguments-for (car row)))
         (procedure (in-scheme arguments (results-for arguments (cadr row))))
         (entry (assq kind (cddr row))))
    (cond (entry (cdr (assq (caddr entry) callees)))
          ((eq? kind 'Rust) (rust-relay procedure))
          (else procedure))))

;; Slots 1, 2 and 31 are x1, env and sp. The probe has popped what the formulas say it should.
(define (probe-holds? probe entry arguments expected)
  (let ((record (make-vector 128 #f))
        (is-swail-asm (eq? (car entry) 'SwailAsm)))
    (vector-copy! record 0 (canaries))
    (vector-copy! record 64 (list->vector arguments))
    (when is-swail-asm
      (vector-set! record 3 arguments))
    (probe record)
    (and (equal? (vector-copy record 96 (+ 96 (length expected))) (list->vector expected))
         (let next ((registers (append (if is-swail-asm '(1 2 3 31) '(1 2 31)) (cdddr entry))))
           (or (null? registers)
               (and (eq? (vector-ref record (car registers))
                         (vector-ref record (+ 32 (car registers))))
                    (next (cdr registers))))))))

(define (check-row kind row callee probes)
  (let* ((arguments (arguments-for (car row)))
         (expected (if (eq? kind 'SwailAsm) (list arguments) (results-for arguments (cadr row)))))
    (define (check-caller caller procedure)
      (verdict (equal? (call-with-values (lambda () (apply procedure arguments)) list) expected)
               caller kind (car row) (cadr row)))
    (check-caller 'Scheme callee)
    (check-caller 'Rust (rust-relay callee))
    (for-each (lambda (entry)
                (verdict (probe-holds? (cdr (assq (cadr entry) probes)) entry arguments expected)
                         (cadr entry) kind))
              (cddr row))))

(define (import-name row)
  (string->symbol (string-append "callee" (number->string (car row)) "to" (number->string (cadr row)))))

(define (check-all table)
  (for-each (lambda (kind)
              (let* ((imports (map (lambda (row) (cons (import-name row) (callee-of kind row))) table))
                     (probes (load-native "probes.o" imports)))
                (for-each (lambda (row import)
                            (unless (and (eq? kind 'SwailAsm) (not (= (cadr row) 1)))
                              (check-row kind row (cdr import) probes)))
                          table
                          imports)))
            '(Asmcc AsmccK Oarcc Frames SwailAsm SwailOarcc Scheme Rust))
  (write conforming)
  (display " calls conform\n"))
