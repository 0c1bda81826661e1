;;; Chains: the storage of every kind of hash table.
;;;
;;; Chains are a vector of buckets, whose length is a power of two and at least the count of entries.
;;; A bucket is #f or a link, which holds a hash, an entry and the rest of the bucket. A link never
;;; changes, so no race can make a bucket circular.

(define (make-chains) (%record 'chains (%allocate-vector 8 #f) 0 0 0))

(define (chains-buckets chains) (%slot chains 0))
(define (chains-count chains) (%slot chains 1))
(define (set-chains-buckets! chains buckets) (%set-slot! chains 0 buckets))
(define (set-chains-count! chains count) (%set-slot! chains 1 count))

(define (link-hash link) (%item-ref link 0))
(define (link-entry link) (%item-ref link 1))
(define (link-rest link) (%item-ref link 2))

;; In a hash table, an entry is a pair of a key and a value.
(define (link-key link) (%car (link-entry link)))

(define (bucket-index buckets hash) (%fxand hash (%fx- (%length buckets) 1)))

;; The first link in the bucket of `hash` for which the test holds, or #f.
(define-syntax search-chain
  (syntax-rules ()
    ((_ (link chains hash) test)
     (let ((buckets (chains-buckets chains)))
       (let search ((link (%item-ref buckets (bucket-index buckets hash))))
         (and link
              (if test link (search (link-rest link)))))))))

(define (push-link! buckets hash entry)
  (let ((index (bucket-index buckets hash)))
    (%item-set! buckets index (%vector hash entry (%item-ref buckets index)))))

(define-syntax for-links
  (syntax-rules ()
    ((_ (link chains) body ...)
     (let ((buckets (chains-buckets chains)))
       (for-indices (index 0 (%length buckets))
         (do ((link (%item-ref buckets index) (link-rest link)))
             ((not link))
           body ...))))))

;; The chains are left as they were if memory runs out.
(define (chains-add! chains hash entry)
  (when (%fx>= (chains-count chains) (%length (chains-buckets chains)))
    (let ((larger (%allocate-vector (%fx* 2 (%length (chains-buckets chains))) #f)))
      (for-links (link chains)
        (push-link! larger (link-hash link) (link-entry link)))
      (set-chains-buckets! chains larger)))
  (push-link! (chains-buckets chains) hash entry)
  (set-chains-count! chains (%fx+ (chains-count chains) 1)))

;; The link must be the first of its bucket.
(define (drop-first-link! chains link)
  (let ((buckets (chains-buckets chains)))
    (%item-set! buckets (bucket-index buckets (link-hash link)) (link-rest link))
    (set-chains-count! chains (%fx- (chains-count chains) 1))))

;; Does nothing if the link's entry is not in these chains.
(define (chains-remove! chains unwanted)
  (define (is-unwanted? link) (%eq? (link-entry link) (link-entry unwanted)))
  (define (without link)
    (cond ((not link) #f)
          ((is-unwanted? link) (link-rest link))
          (else (%vector (link-hash link) (link-entry link) (without (link-rest link))))))
  (when (search-chain (link chains (link-hash unwanted)) (is-unwanted? link))
    (let* ((buckets (chains-buckets chains))
           (index (bucket-index buckets (link-hash unwanted))))
      (%item-set! buckets index (without (%item-ref buckets index)))
      (set-chains-count! chains (%fx- (chains-count chains) 1)))))

(define (fold-chains chains combine initial)
  (let ((buckets (chains-buckets chains)))
    (let loop ((index 0) (link #f) (result initial))
      (cond (link (loop index (link-rest link) (combine (link-entry link) result)))
            ((%fx< index (%length buckets)) (loop (%fx+ index 1) (%item-ref buckets index) result))
            (else result)))))
