;;; How the library checks its arguments.
;;;
;;; The primitives that the library is built on check nothing. A handler may answer an error with any
;;; object, and the program then goes on. So an error is always raised in place of the work, never
;;; before it.

;; An exported procedure calls its private helper through this. The call is then no tail call, so an
;; error in the helper is reported with the exported name, and with the place of the program's call.
(define-syntax delegate
  (syntax-rules ()
    ((_ call) (%values call))))

;; Runs the body if each object passes its test.
(define-syntax checking
  (syntax-rules ()
    ((_ () body ...) (let () body ...))
    ((_ ((valid? object expected) check ...) body ...)
     (if (valid? object)
         (checking (check ...) body ...)
         (%wrong-type expected object)))))

(define (count? object) (and (%fixnum? object) (%fx>= object 0)))
(define (byte? object) (and (%fixnum? object) (%fx-below? object 256)))

(define-syntax checking-count
  (syntax-rules ()
    ((_ count body ...) (checking ((count? count "an exact non-negative integer")) body ...))))

;; Stands for an end that was left out. No program can pass this object.
(define (to-the-end) (%unbound))

;; Calls `helper` with a start and an end after the required arguments.
(define-syntax with-optional-range
  (syntax-rules ()
    ((_ helper required ...)
     (case-lambda
       ((required ...) (delegate (helper required ... 0 (to-the-end))))
       ((required ... start) (delegate (helper required ... start (to-the-end))))
       ((required ... start end) (delegate (helper required ... start end)))))))

;; Runs the body if the bounds select a part of the sequence, with `end` made an index.
(define-syntax checking-range
  (syntax-rules ()
    ((_ (valid? sequence expected) (start end) body ...)
     (checking ((valid? sequence expected))
       (let ((end (if (%eq? end (to-the-end)) (%length sequence) end)))
         (if (and (%fixnum? start)
                  (%fixnum? end)
                  (%fx-below? end (%fx+ (%length sequence) 1))
                  (%fx-below? start (%fx+ end 1)))
             (let () body ...)
             (%refuse-range sequence start end)))))))

;; Runs the body if that part of `from` also fits into `to`, from the index `at`.
(define-syntax checking-copy
  (syntax-rules ()
    ((_ (valid? expected) (to at from start end) body ...)
     (checking ((valid? to expected))
       (checking-count at
         (checking-range (valid? from expected) (start end)
           (if (%fx<= (%fx- end start) (%fx- (%length to) at))
               (let () body ...)
               (%refuse-copy to at (%fx- end start)))))))))

;; Runs the body for each index from `start` up to `end`, which are fixnums.
(define-syntax for-indices
  (syntax-rules ()
    ((_ (index start end) body ...)
     (let ((limit end))
       (do ((index start (%fx+ index 1)))
           ((%fx>= index limit))
         body ...)))))
