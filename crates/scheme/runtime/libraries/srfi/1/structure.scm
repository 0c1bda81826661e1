;;; Making lists, recognising them, and taking them apart.

(define (xcons tail head) (cons head tail))

(define (cons* head . rest)
  (let build ((head head) (rest rest))
    (if (null? rest)
        head
        (cons head (build (car rest) (cdr rest))))))

(define (checked-count operation count)
  (if (and (exact-integer? count) (>= count 0))
      count
      (%expected operation "an exact non-negative integer" count)))

(define (list-tabulate count element)
  (do ((index (- (checked-count 'list-tabulate count) 1) (- index 1))
       (items '() (cons (element index) items)))
      ((< index 0) items)))

(define iota
  (case-lambda
    ((count) (iota count 0 1))
    ((count start) (iota count start 1))
    ((count start step)
     (do ((index (- (checked-count 'iota count) 1) (- index 1))
          (items '() (cons (+ start (* index step)) items)))
         ((< index 0) items)))))

(define (circular-list head . rest)
  (let ((items (cons head rest)))
    (set-cdr! (last-pair items) items)
    items))

;; The object that ends a list, or a pair if the list is circular.
(define (terminator object)
  (let loop ((fast object) (slow object))
    (cond ((not (pair? fast)) fast)
          ((not (pair? (cdr fast))) (cdr fast))
          ((eq? (cdr fast) slow) slow)
          (else (loop (cddr fast) (cdr slow))))))

(define (proper-list? object) (list? object))
(define (circular-list? object) (pair? (terminator object)))
(define (not-pair? object) (not (pair? object)))

(define (dotted-list? object)
  (let ((end (terminator object)))
    (not (or (null? end) (pair? end)))))

(define (null-list? items) (at-end? 'null-list? items))

;; Whether `items` is empty. It is an error of `operation` if `items` is not a list.
(define-syntax at-end?
  (syntax-rules ()
    ((_ operation items)
     (cond ((pair? items) #f)
           ((null? items) #t)
           (else (%expected operation "a list to end in ()" items))))))

(define (list= same? . lists)
  (define (both-same? left right)
    (if (at-end? 'list= left)
        (at-end? 'list= right)
        (and (not (at-end? 'list= right))
             (same? (car left) (car right))
             (both-same? (cdr left) (cdr right)))))
  (or (null? lists)
      (and (every both-same? lists (cdr lists)) #t)))

(define (first items) (car items))
(define (second items) (cadr items))
(define (third items) (caddr items))
(define (fourth items) (cadddr items))
(define (fifth items) (list-ref items 4))
(define (sixth items) (list-ref items 5))
(define (seventh items) (list-ref items 6))
(define (eighth items) (list-ref items 7))
(define (ninth items) (list-ref items 8))
(define (tenth items) (list-ref items 9))
(define (car+cdr pair) (values (car pair) (cdr pair)))

(define (skip operation items count)
  (let loop ((rest items) (left (checked-count operation count)))
    (cond ((= left 0) rest)
          ((pair? rest) (loop (cdr rest) (- left 1)))
          (else (%out-of-range operation count items)))))

(define (take items count)
  (let loop ((rest items) (left (checked-count 'take count)))
    (cond ((= left 0) '())
          ((pair? rest) (cons (car rest) (loop (cdr rest) (- left 1))))
          (else (%out-of-range 'take count items)))))

(define (drop items count) (skip 'drop items count))

(define (take-right items count)
  (do ((lead (skip 'take-right items count) (cdr lead))
       (rest items (cdr rest)))
      ((not (pair? lead)) rest)))

(define (drop-right items count)
  (let loop ((lead (skip 'drop-right items count)) (rest items))
    (if (pair? lead)
        (cons (car rest) (loop (cdr lead) (cdr rest)))
        '())))

(define (split-at items count)
  (let ((back (skip 'split-at items count)))
    (values (take items count) back)))

(define take! take)
(define drop-right! drop-right)
(define split-at! split-at)

(define (last items) (car (last-pair items)))

(define (last-pair items)
  (if (pair? (cdr items))
      (last-pair (cdr items))
      items))

(define (length+ items)
  (and (not (circular-list? items)) (length items)))

(define (concatenate lists) (reduce-right append '() lists))
(define (concatenate! lists) (reduce-right append-two! '() lists))
(define (append! . lists) (concatenate! lists))

;; Programs commonly rely on this one to change its first argument.
(define (append-two! front back)
  (cond ((at-end? 'append! front) back)
        (else (set-cdr! (last-pair front) back)
              front)))

(define (append-reverse reversed tail)
  (if (at-end? 'append-reverse reversed)
      tail
      (append-reverse (cdr reversed) (cons (car reversed) tail))))

(define append-reverse! append-reverse)
(define reverse! reverse)

(define (zip items . more) (apply map list items more))
(define (unzip1 rows) (map first rows))
(define (unzip2 rows) (values (map first rows) (map second rows)))
(define (unzip3 rows) (values (map first rows) (map second rows) (map third rows)))

(define (unzip4 rows)
  (values (map first rows) (map second rows) (map third rows) (map fourth rows)))

(define (unzip5 rows)
  (values (map first rows) (map second rows) (map third rows) (map fourth rows) (map fifth rows)))
