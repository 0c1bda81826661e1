;;; Values, variables, continuations and errors, through native code.
;; build: mixed.s
;; build: wrong.s
;; run:
;; run: --gc-stress step

(import (scheme base) (xukut aarch64) (xukut gc) (xukut testing) (check))

(define functions (load-native "mixed.o" `((again . ,list))))
(define (native name) (cdr (assq name functions)))
(define (all name . arguments)
  (call-with-values (lambda () (apply (native name) arguments)) list))

(check (all 'identity (- (expt 2 63)) 1/2) (list .5 (- (expt 2 63))))
(check (all 'identity (- (expt 2 64) 1) -0.) '(-0. -1))
(check (all 'identity (expt 2 59) 3) (list 3. (expt 2 59)))
(check (let* ((first (all 'next)) (second (all 'next))) (append first second)) '(5 15))
(check (list-ref (all 'huge 'kept) (+ 8 498)) 'kept)
(check (all 'masks (lambda () (collect) (list 1))) '((1) #x3C0 1))

;; Each time that a continuation comes back into a frame, it finds it as it was.
(let ((again #f) (seen '()))
  (let ((counts (all 'counting (rust-relay (lambda () (call/cc (lambda (k) (set! again k))))))))
    (set! seen (cons counts seen))
    (when (< (length seen) 3)
      (again #f)))
  (check seen '((1 1) (1 1) (1 1))))

(check-error (all 'identity (expt 2 64) 0) "identity: expected an integer of 64 bits, found" (expt 2 64))
(check-error (all 'identity 0 'x) "identity: expected a real number, found" 'x)
(check-error (all 'identity 0) "identity: expected 2 arguments, found 1")
(check-error (apply all 'first (make-list 9 0))
             "first: expected 0 to 8 arguments, found 9")
(check-error (all 'counting 5) "xukut_apply: expected a procedure, found" 5)
(check-error (all 'masks values) "xukut_apply: expected 1 value, found 0")
(check-error (all 'peek 8) "mixed.o: peek__asmcc_in_n0_out_n0+0x4: a bad load from 0x8")
(check-error (load-native "mixed.o")
             "load-native: mixed.o: again__oarcc is undefined: neither the object nor its imports have `again`")
(check-error (load-native "mixed.s") "load-native: mixed.s: expected an aarch64 ELF object")
(check-error (load-native "wrong.o")
             (string-append "load-native: wrong.o: wrong__oarcc+0x4: interior-pointer: oar0 may get a "
                            "pointer into the middle of a block (`add oar0, oar0, #0x8`)"))

(check (verify-heap) #t)
(done)
