;;; Raising and handling exceptions.
;;;
;;; When a check or a primitive fails, the kernel calls `raise` with an error object, or
;;; `raise-answerable` if the failed operation could go on with a value.

(define (with-exception-handler handler thunk)
  (if (procedure? handler)
      (call-with-handler handler thunk)
      (%expected 'with-exception-handler "a procedure" handler)))

(define (call-with-handler handler thunk)
  (let ((env (%env)))
    (call-in-env (env-with-handlers env (cons handler (env-handlers env)))
                 thunk)))

;; A handler whose value answers an error. It is also given the procedure to pass one on with.
(define (answering procedure) (%record 'answering-handler procedure))

(define (run-handler handler object again)
  (if (%procedure? handler)
      (handler object)
      ((%record-ref handler 'answering-handler 0) object again)))

;; Gives the current handler, leaving the outer ones in force for while it runs.
(define (take-handler! object)
  (let* ((env (%env))
         (handlers (env-handlers env)))
    (if (%null? handlers)
        (%uncaught object)
        (%set-env! (env-with-handlers env (%cdr handlers))))
    (%car handlers)))

(define (raise object)
  (run-handler (take-handler! object) object raise-continuable)
  (%handler-returned object))

(define (raise-continuable object)
  (let* ((env (%env))
         (handler (take-handler! object)))
    (followed-by (run-handler handler object raise-continuable) (%set-env! env))))

(define (raise-answerable object)
  (let* ((env (%env))
         (handler (take-handler! object)))
    (let-values ((results (run-handler handler object raise-answerable)))
      (when (%procedure? handler)
        (%handler-returned object))
      (%set-env! env)
      (if (%pair? results) (%car results) (if #f #f)))))

(define (error message . irritants) (%error message irritants))
(define (error-object? object) (%record-of? object 'error-object))
(define (error-object-message object) (%record-ref object 'error-object 0))
(define (error-object-irritants object) (%record-ref object 'error-object 1))

(define (error-of-kind? object kind)
  (and (error-object? object)
       (eq? (%record-ref object 'error-object 2) kind)))

(define (file-error? object) (error-of-kind? object 'file))
(define (read-error? object) (error-of-kind? object 'read))

;; `choose` tests the clauses, and gives a thunk for the body of the one that applies, or #f.
;; The tests run in the guard's dynamic environment but on top of the raiser's stack. So the
;; raiser's continuation is still there if no clause applies, and need not be captured.
(define (call-with-guard body choose)
  ((%call/cc
    (lambda (leave)
      (let ((guard-env (%env)))
        (define (handler object again)
          (let ((raise-env (%env)))
            (enter-env guard-env)
            (let ((clause (choose object)))
              (when clause
                (leave clause))
              (enter-env raise-env)
              (again object))))
        (let-values ((results (call-with-handler (answering handler) body)))
          (lambda () (%return-list results))))))))

(define (enter-env env)
  (wind-to (env-wind env))
  (%set-env! env))

(define-syntax guard
  (syntax-rules ()
    ((_ (variable clause ...) body ...)
     (call-with-guard (lambda () body ...)
                      (lambda (variable) (choose-guard-clause clause ...))))))

(define-syntax choose-guard-clause
  (syntax-rules (else =>)
    ((_) #f)
    ((_ (else body ...)) (lambda () body ...))
    ((_ (test => receiver) clause ...)
     (let ((value test))
       (if value
           (lambda () (receiver value))
           (choose-guard-clause clause ...))))
    ((_ (test) clause ...)
     (choose-guard-clause (test => values) clause ...))
    ((_ (test body ...) clause ...)
     (if test
         (lambda () body ...)
         (choose-guard-clause clause ...)))))
