;;; Consuming generators, and accumulators.

(define (generator-fold combine initial source . more)
  (if (null? more)
      (let loop ((state initial))
        (let ((item (source)))
          (if (eof-object? item)
              state
              (loop (combine item state)))))
      (generator-fold (lambda (items state) (apply combine (append items (list state))))
                      initial
                      (in-step (cons source more)))))

(define-optional (generator->reverse-list source) ((count #f))
  (generator-fold cons '() (if count (gtake source count) source)))

(define (generator->list source . count) (reverse (apply generator->reverse-list source count)))
(define (generator->vector source . count) (list->vector (apply generator->list source count)))
(define (generator->string source . count) (list->string (apply generator->list source count)))

(define (generator->vector! target at source)
  (vector-copy! target at (generator->vector source (- (vector-length target) at)))
  target)

(define (generator-for-each procedure source . more)
  (generator-fold (lambda (items state) (apply procedure items) state)
                  (if #f #f)
                  (in-step (cons source more))))

(define (generator-map->list procedure source . more)
  (map (lambda (items) (apply procedure items)) (generator->list (in-step (cons source more)))))

(define (generator-find wanted? source)
  (let ((item ((gfilter wanted? source))))
    (and (not (eof-object? item)) item)))

(define (generator-count wanted? source)
  (generator-fold (lambda (item total) (+ total 1)) 0 (gfilter wanted? source)))

(define (generator-any wanted? source)
  (let ((item (source)))
    (and (not (eof-object? item))
         (or (wanted? item) (generator-any wanted? source)))))

(define (generator-every wanted? source)
  (let loop ((result #t))
    (let ((item (source)))
      (cond ((eof-object? item) result)
            ((wanted? item) => loop)
            (else #f)))))

(define (generator-unfold source unfold . arguments)
  (apply unfold eof-object? values (lambda (item) (source)) (source) arguments))

(define (make-accumulator combine state finish)
  (lambda (item)
    (if (eof-object? item)
        (finish state)
        (set! state (combine item state)))))

(define (count-accumulator) (make-accumulator (lambda (item total) (+ total 1)) 0 values))
(define (sum-accumulator) (make-accumulator + 0 values))
(define (product-accumulator) (make-accumulator * 1 values))

(define (collecting finish)
  (make-accumulator cons '() (lambda (reversed) (finish (reverse reversed)))))

(define (list-accumulator) (collecting values))
(define (vector-accumulator) (collecting list->vector))
(define (string-accumulator) (collecting list->string))
(define (bytevector-accumulator) (collecting (lambda (bytes) (apply bytevector bytes))))
(define (reverse-list-accumulator) (make-accumulator cons '() values))
(define (reverse-vector-accumulator) (make-accumulator cons '() list->vector))

(define (filling store! target at)
  (make-accumulator (lambda (item index)
                      (store! target index item)
                      (+ index 1))
                    at
                    (lambda (index) target)))

(define (vector-accumulator! target at) (filling vector-set! target at))
(define (bytevector-accumulator! target at) (filling bytevector-u8-set! target at))
