;;; The dynamic environment, and the parameters that are bound in it.
;;;
;;; The `env` register holds nil, or an immutable record of the exception handlers, the innermost
;;; `dynamic-wind` and the parameters' bindings. A continuation restores it, and nothing about a
;;; computation's dynamic state is kept anywhere else.

(define (make-env handlers wind bindings)
  (%record 'dynamic-environment handlers wind bindings))

(define-syntax env-field
  (syntax-rules ()
    ((_ env index)
     (if (%null? env)
         '()
         (%record-ref env 'dynamic-environment index)))))

(define (env-handlers env) (env-field env 0))
(define (env-wind env) (env-field env 1))
(define (env-bindings env) (env-field env 2))

(define (env-with-handlers env handlers)
  (make-env handlers (env-wind env) (env-bindings env)))

(define (env-with-wind env wind)
  (make-env (env-handlers env) wind (env-bindings env)))

(define (env-with-bindings env bindings)
  (make-env (env-handlers env) (env-wind env) bindings))

;; Gives the values of `expression`, having run `action` after it.
(define-syntax followed-by
  (syntax-rules ()
    ((_ expression action ...)
     (let-values ((results expression))
       action ...
       (%return-list results)))))

(define (call-in-env env thunk)
  (let ((outer (%env)))
    (%set-env! env)
    (followed-by (thunk) (%set-env! outer))))

;; A parameter is a procedure that closes over a key, under which `env` holds its bindings.
(define (make-parameter-key value converter)
  (%record 'parameter value converter))

(define (parameter-value key)
  (let search ((bindings (env-bindings (%env))))
    (cond ((%null? bindings) (%record-ref key 'parameter 0))
          ((%eq? (%car (%car bindings)) key) (%cdr (%car bindings)))
          (else (search (%cdr bindings))))))

;; Changes the innermost binding, or the first value if there is none.
(define (parameter-set! key value)
  (let* ((converter (%record-ref key 'parameter 1))
         (value (if converter (converter value) value))
         (binding (assq key (env-bindings (%env)))))
    (if binding
        (set-cdr! binding value)
        (%record-set! key 'parameter 0 value))))

;; A parameter gives up its key only for this object, which programs cannot name.
(define key-request (%record 'parameterize))

(define (parameter-with-key key)
  (define parameter
    (case-lambda
      (() (parameter-value key))
      ((request)
       (if (%eq? request key-request)
           key
           (parameter-set! key request)))))
  parameter)

(define make-parameter
  (case-lambda
    ((value) (parameter-with-key (make-parameter-key value #f)))
    ((value converter) (parameter-with-key (make-parameter-key (converter value) converter)))))

(define (parameter-binding parameter value)
  (let ((key (and (procedure? parameter) (parameter key-request))))
    (unless (%record-of? key 'parameter)
      (%expected 'parameterize "a parameter" parameter))
    (let ((converter (%record-ref key 'parameter 1)))
      (cons key (if converter (converter value) value)))))

(define (call-with-parameters parameters values thunk)
  (let ((bindings (map-two parameter-binding parameters values))
        (env (%env)))
    (call-in-env (env-with-bindings env (append-two bindings (env-bindings env)))
                 thunk)))

(define-syntax parameterize
  (syntax-rules ()
    ((_ ((parameter value) ...) body ...)
     (call-with-parameters (%list parameter ...) (%list value ...) (lambda () body ...)))))
