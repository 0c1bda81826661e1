;;; Procedures, multiple values, continuations and `dynamic-wind`.

(define (procedure? object) (%procedure? object))

(define (apply procedure first . rest)
  (%apply procedure (spread-last first rest)))

(define (spread-last first rest)
  (if (null? rest)
      first
      (cons first (spread-last (car rest) (cdr rest)))))

(define (values . results) (%return-list results))

(define (call-with-values producer consumer)
  (let-values ((results (producer)))
    (%apply consumer results)))

(define (call-with-current-continuation receiver)
  (%call/cc
   (lambda (resume)
     (let ((env (%env)))
       (define continuation
         (case-lambda
           ((value) (if (%eq? (%env) env)
                        (resume value)
                        (resume-elsewhere resume env (%list value))))
           (results (resume-elsewhere resume env results))))
       (receiver continuation)))))

(define (resume-elsewhere resume env results)
  (wind-to (env-wind env))
  (%apply resume results))

(define call/cc call-with-current-continuation)

;; A wind is nil, or one call of `dynamic-wind` with the environment that it was made in.
(define (make-wind before after env)
  (%record 'wind before after env (+ (wind-depth (env-wind env)) 1)))

(define (wind-before wind) (%record-ref wind 'wind 0))
(define (wind-after wind) (%record-ref wind 'wind 1))
(define (wind-env wind) (%record-ref wind 'wind 2))
(define (wind-depth wind) (if (null? wind) 0 (%record-ref wind 'wind 3)))
(define (wind-parent wind) (env-wind (wind-env wind)))

(define (dynamic-wind before thunk after)
  (let ((outer (%env)))
    (before)
    (%set-env! (env-with-wind outer (make-wind before after outer)))
    (followed-by (thunk)
      (%set-env! outer)
      (after))))

;; Runs the thunks on the way to `target`. The caller must then set the environment.
(define (wind-to target)
  (let ((here (env-wind (%env))))
    (unless (%eq? here target)
      (travel here target))))

(define (travel here target)
  (cond ((eq? here target))
        ((> (wind-depth here) (wind-depth target))
         (%set-env! (wind-env here))
         ((wind-after here))
         (travel (wind-parent here) target))
        (else
         (travel here (wind-parent target))
         (%set-env! (wind-env target))
         ((wind-before target)))))
