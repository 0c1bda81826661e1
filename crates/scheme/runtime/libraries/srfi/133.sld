;;; SRFI 133, vectors.

(define-library (srfi 133)
  (export
   make-vector vector vector-unfold vector-unfold-right vector-copy vector-reverse-copy
   vector-append vector-concatenate vector-append-subvectors
   vector? vector-empty? vector= vector-ref vector-length
   vector-fold vector-fold-right vector-map vector-map! vector-for-each vector-count vector-cumulate
   vector-index vector-index-right vector-skip vector-skip-right vector-binary-search
   vector-any vector-every vector-partition
   vector-set! vector-swap! vector-fill! vector-reverse! vector-copy! vector-reverse-copy!
   vector-unfold! vector-unfold-right!
   vector->list reverse-vector->list list->vector reverse-list->vector vector->string string->vector)
  (import (scheme base) (only (srfi 1) every partition) (xukut private optional))
  (begin
    (define (unfold-into! procedure target first stop step seeds)
      (let loop ((index first) (seeds seeds))
        (unless (= index stop)
          (let-values (((element . seeds) (apply procedure index seeds)))
            (vector-set! target index element)
            (loop (+ index step) seeds))))
      target)

    (define (vector-unfold procedure size . seeds)
      (unfold-into! procedure (make-vector size) 0 size 1 seeds))

    (define (vector-unfold-right procedure size . seeds)
      (unfold-into! procedure (make-vector size) (- size 1) -1 -1 seeds))

    (define (vector-unfold! procedure target start end . seeds)
      (check-range 'vector-unfold! start end (vector-length target))
      (unfold-into! procedure target start end 1 seeds)
      (if #f #f))

    (define (vector-unfold-right! procedure target start end . seeds)
      (check-range 'vector-unfold-right! start end (vector-length target))
      (unfold-into! procedure target (- end 1) (- start 1) -1 seeds)
      (if #f #f))

    (define (vector-swap! items one other)
      (let ((saved (vector-ref items one)))
        (vector-set! items one (vector-ref items other))
        (vector-set! items other saved)))

    (define-ranged (vector-reverse! items) (start end (vector-length items))
      (do ((low start (+ low 1))
           (high (- end 1) (- high 1)))
          ((>= low high))
        (vector-swap! items low high)))

    (define-ranged (vector-reverse-copy items) (start end (vector-length items))
      (let ((copy (vector-copy items start end)))
        (vector-reverse! copy)
        copy))

    (define-ranged (vector-reverse-copy! to at from) (start end (vector-length from))
      (vector-copy! to at from start end)
      (vector-reverse! to at (+ at (- end start))))

    (define-ranged (reverse-vector->list items) (start end (vector-length items))
      (reverse (vector->list items start end)))

    (define (reverse-list->vector items) (list->vector (reverse items)))
    (define (vector-concatenate vectors) (apply vector-append vectors))

    (define (vector-append-subvectors . triples)
      (vector-concatenate
       (let loop ((rest triples))
         (if (null? rest)
             '()
             (cons (vector-copy (car rest) (list-ref rest 1) (list-ref rest 2))
                   (loop (list-tail rest 3)))))))

    (define (vector-empty? items) (= (vector-length items) 0))

    (define (vector= same? . vectors)
      (define (both-same? left right)
        (and (= (vector-length left) (vector-length right))
             (vector-every same? left right)
             #t))
      (or (null? vectors) (every both-same? vectors (cdr vectors))))

    (define (shortest items more)
      (if (null? more)
          (vector-length items)
          (min (vector-length items) (shortest (car more) (cdr more)))))

    (define (elements-at vectors index)
      (map (lambda (items) (vector-ref items index)) vectors))

    ;; Calls `procedure` with any `extra` arguments, and then each vector's element at `index`.
    (define-syntax call-at
      (syntax-rules ()
        ((_ index items more procedure extra ...)
         (if (null? more)
             (procedure extra ... (vector-ref items index))
             (apply procedure extra ... (vector-ref items index) (elements-at more index))))))

    (define (vector-fold combine initial items . more)
      (do ((end (shortest items more))
           (index 0 (+ index 1))
           (state initial (call-at index items more combine state)))
          ((= index end) state)))

    (define (vector-fold-right combine initial items . more)
      (do ((index (- (shortest items more) 1) (- index 1))
           (state initial (call-at index items more combine state)))
          ((< index 0) state)))

    (define (vector-map! procedure items . more)
      (do ((end (shortest items more))
           (index 0 (+ index 1)))
          ((= index end))
        (vector-set! items index (call-at index items more procedure))))

    (define (vector-count wanted? items . more)
      (do ((end (shortest items more))
           (index 0 (+ index 1))
           (total 0 (if (call-at index items more wanted?) (+ total 1) total)))
          ((= index end) total)))

    (define (vector-cumulate combine initial items)
      (vector-unfold (lambda (index state)
                       (let ((state (combine state (vector-ref items index))))
                         (values state state)))
                     (vector-length items)
                     initial))

    ;; The first index, or the last, at which the truth of `test` is `wanted`.
    (define (search from-right? wanted test items more)
      (let* ((size (shortest items more))
             (stop (if from-right? -1 size))
             (step (if from-right? -1 1)))
        (let loop ((index (if from-right? (- size 1) 0)))
          (cond ((= index stop) #f)
                ((eq? wanted (and (call-at index items more test) #t)) index)
                (else (loop (+ index step)))))))

    (define (vector-index wanted? items . more) (search #f #t wanted? items more))
    (define (vector-index-right wanted? items . more) (search #t #t wanted? items more))
    (define (vector-skip skip? items . more) (search #f #f skip? items more))
    (define (vector-skip-right skip? items . more) (search #t #f skip? items more))

    (define (vector-binary-search items value compare)
      (let loop ((low 0) (high (vector-length items)))
        (and (< low high)
             (let* ((middle (quotient (+ low high) 2))
                    (order (compare (vector-ref items middle) value)))
               (cond ((zero? order) middle)
                     ((negative? order) (loop (+ middle 1) high))
                     (else (loop low middle)))))))

    (define (vector-any wanted? items . more)
      (let ((last (- (shortest items more) 1)))
        (let loop ((index 0))
          (cond ((> index last) #f)
                ((= index last) (call-at index items more wanted?))
                (else (or (call-at index items more wanted?) (loop (+ index 1))))))))

    (define (vector-every wanted? items . more)
      (let ((last (- (shortest items more) 1)))
        (let loop ((index 0))
          (cond ((> index last) #t)
                ((= index last) (call-at index items more wanted?))
                (else (and (call-at index items more wanted?) (loop (+ index 1))))))))

    (define (vector-partition keep? items)
      (let-values (((kept others) (partition keep? (vector->list items))))
        (values (list->vector (append kept others)) (length kept))))))
