;;; Folding, mapping, filtering and searching.

(define (all-continue? operation lists)
  (or (null? lists)
      (and (not (at-end? operation (car lists)))
           (all-continue? operation (cdr lists)))))

;; The first element of each list, and then `tail`.
(define (heads lists tail)
  (if (null? lists)
      tail
      (cons (caar lists) (heads (cdr lists) tail))))

(define (tails lists) (map cdr lists))

;; Defines a procedure that walks one list, or several in step. In `body`, `(done? rest)` tests for
;; the end, `(call procedure rest extra ...)` applies to the current elements, and `(next rest)`
;; steps. The walk over one list allocates nothing.
(define-syntax define-walker
  (syntax-rules ()
    ((_ (name parameter ...) (items done? call next) body)
     (define name
       (case-lambda
         ((parameter ... items)
          (let-syntax ((done? (syntax-rules () ((_ rest) (at-end? 'name rest))))
                       (call (syntax-rules ()
                               ((_ procedure rest . extra) (procedure (car rest) . extra))))
                       (next (syntax-rules () ((_ rest) (cdr rest)))))
            body))
         ((parameter ... one . more)
          (let-syntax ((done? (syntax-rules () ((_ rest) (not (all-continue? 'name rest)))))
                       (call (syntax-rules ()
                               ((_ procedure rest . extra)
                                (apply procedure (heads rest (list . extra))))))
                       (next (syntax-rules () ((_ rest) (tails rest)))))
            (let ((items (cons one more)))
              body))))))))

(define-walker (fold combine initial) (items done? call next)
  (let loop ((rest items) (state initial))
    (if (done? rest)
        state
        (loop (next rest) (call combine rest state)))))

(define-walker (fold-right combine initial) (items done? call next)
  (let loop ((rest items))
    (if (done? rest)
        initial
        (call combine rest (loop (next rest))))))

(define-walker (count wanted?) (items done? call next)
  (do ((rest items (next rest))
       (total 0 (if (call wanted? rest) (+ total 1) total)))
      ((done? rest) total)))

(define-walker (filter-map procedure) (items done? call next)
  (let loop ((rest items))
    (cond ((done? rest) '())
          ((call procedure rest) => (lambda (value) (cons value (loop (next rest)))))
          (else (loop (next rest))))))

(define-walker (any wanted?) (items done? call next)
  (and (not (done? items))
       (let loop ((rest items))
         (let ((later (next rest)))
           (if (done? later)
               (call wanted? rest)
               (or (call wanted? rest) (loop later)))))))

(define-walker (every wanted?) (items done? call next)
  (or (done? items)
      (let loop ((rest items))
        (let ((later (next rest)))
          (if (done? later)
              (call wanted? rest)
              (and (call wanted? rest) (loop later)))))))

(define-walker (list-index wanted?) (items done? call next)
  (let loop ((rest items) (index 0))
    (cond ((done? rest) #f)
          ((call wanted? rest) index)
          (else (loop (next rest) (+ index 1))))))

;; `combine` may change the cdr of a pair that it is given, so the tails are taken first.
(define (pair-fold combine initial items . more)
  (let loop ((lists (cons items more)) (state initial))
    (if (all-continue? 'pair-fold lists)
        (let ((later (tails lists)))
          (loop later (apply combine (append lists (list state)))))
        state)))

(define (pair-fold-right combine initial items . more)
  (let loop ((lists (cons items more)))
    (if (all-continue? 'pair-fold-right lists)
        (apply combine (append lists (list (loop (tails lists)))))
        initial)))

(define (pair-for-each procedure items . more)
  (let loop ((lists (cons items more)))
    (when (all-continue? 'pair-for-each lists)
      (let ((later (tails lists)))
        (apply procedure lists)
        (loop later)))))

(define (reduce combine identity items)
  (if (at-end? 'reduce items)
      identity
      (fold combine (car items) (cdr items))))

(define (reduce-right combine identity items)
  (if (at-end? 'reduce-right items)
      identity
      (let loop ((head (car items)) (rest (cdr items)))
        (if (at-end? 'reduce-right rest)
            head
            (combine head (loop (car rest) (cdr rest)))))))

(define unfold
  (case-lambda
    ((stop? element step seed) (unfold stop? element step seed (lambda (seed) '())))
    ((stop? element step seed make-tail)
     (let loop ((seed seed))
       (if (stop? seed)
           (make-tail seed)
           (let ((head (element seed)))
             (cons head (loop (step seed)))))))))

(define unfold-right
  (case-lambda
    ((stop? element step seed) (unfold-right stop? element step seed '()))
    ((stop? element step seed tail)
     (let loop ((seed seed) (items tail))
       (if (stop? seed)
           items
           (let ((head (element seed)))
             (loop (step seed) (cons head items))))))))

(define append-map
  (case-lambda
    ((procedure items) (concatenate (map procedure items)))
    ((procedure items . more) (concatenate (apply map procedure items more)))))

(define append-map! append-map)

;; This system's `map` goes from the first element to the last.
(define map-in-order map)

(define (map! procedure items . more)
  (do ((rest items (cdr rest))
       (results (apply map procedure items more) (cdr results)))
      ((null? results) items)
    (set-car! rest (car results))))

(define (filter keep? items)
  (let loop ((rest items))
    (cond ((at-end? 'filter rest) '())
          ((keep? (car rest)) (cons (car rest) (loop (cdr rest))))
          (else (loop (cdr rest))))))

(define (remove drop? items)
  (filter (lambda (item) (not (drop? item))) items))

(define (partition keep? items)
  (let loop ((rest items) (kept '()) (others '()))
    (cond ((at-end? 'partition rest) (values (reverse kept) (reverse others)))
          ((keep? (car rest)) (loop (cdr rest) (cons (car rest) kept) others))
          (else (loop (cdr rest) kept (cons (car rest) others))))))

(define filter! filter)
(define remove! remove)
(define partition! partition)

(define (find-tail wanted? items)
  (cond ((at-end? 'find-tail items) #f)
        ((wanted? (car items)) items)
        (else (find-tail wanted? (cdr items)))))

(define (find wanted? items)
  (cond ((at-end? 'find items) #f)
        ((wanted? (car items)) (car items))
        (else (find wanted? (cdr items)))))

(define (take-while keep? items)
  (if (and (not (at-end? 'take-while items)) (keep? (car items)))
      (cons (car items) (take-while keep? (cdr items)))
      '()))

(define (drop-while drop? items)
  (if (and (not (at-end? 'drop-while items)) (drop? (car items)))
      (drop-while drop? (cdr items))
      items))

(define (span keep? items)
  (let loop ((rest items) (front '()))
    (if (and (not (at-end? 'span rest)) (keep? (car rest)))
        (loop (cdr rest) (cons (car rest) front))
        (values (reverse front) rest))))

(define (break stop? items)
  (span (lambda (item) (not (stop? item))) items))

(define take-while! take-while)
(define span! span)
(define break! break)
