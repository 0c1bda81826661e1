;;; Identity maps: tables whose keys are blocks, hashed by their addresses.
;;;
;;; A collection moves keys, and their chains are then stale. A search that finds its key is right in
;;; any case. One that does not is right only if the chains are still current afterwards.
;;;
;;; New keys may be young, and go into the map's recent chains, which any collection makes stale. By
;;; then those keys are old. The next addition moves them to the settled chains, which only a major
;;; collection makes stale. So a minor collection costs only as much as has been added since the last.
;;;
;;; A search replaces stale chains by a copy, and never changes them. So processes may share a map
;;; that none of them adds to.

;; Two clocks, which count the times that young blocks have moved, and the times that old ones have.
(define move-counts (%move-counts))
(define young-clock 0)
(define old-clock 1)

;; Empty chains, which are current until `clock` next ticks.
(define (make-timed-chains clock size)
  (%record 'chains (%allocate-vector size #f) 0 clock (%item-ref move-counts clock)))

(define (chains-clock chains) (%slot chains 2))

(define (current-chains? chains)
  (%eq? (%slot chains 3) (%item-ref move-counts (chains-clock chains))))

(define (make-identity-map)
  (%record 'identity-map (make-timed-chains young-clock 8) (make-timed-chains old-clock 8)))

(define (recent-chains map) (%slot map 0))
(define (settled-chains map) (%slot map 1))

;; The multiplication spreads blocks that lie at regular distances.
(define (address-hash key) (%fxshift-right (%fx* (%address key) 2654435761) 22))

(define (address-link chains key)
  (search-chain (link chains (address-hash key)) (%eq? (link-key link) key)))

;; Gives the link that has `key`, or #f if there is none. It evaluates `if-stale` if it cannot tell.
(define-syntax search-by-address
  (syntax-rules ()
    ((_ map key if-stale)
     (let ((recent (recent-chains map))
           (settled (settled-chains map)))
       (or (address-link recent key)
           (address-link settled key)
           (and (not (and (current-chains? recent) (current-chains? settled)))
                if-stale))))))

(define (identity-link map key)
  (search-by-address map key (identity-link-after-collection map key)))

;; Collections may come so fast that no copy is ever current. Every link is looked at then.
(define (identity-link-after-collection map key)
  (unless (current-chains? (recent-chains map))
    (%set-slot! map 0 (rehashed (recent-chains map))))
  (unless (current-chains? (settled-chains map))
    (%set-slot! map 1 (rehashed (settled-chains map))))
  (search-by-address map key
                     (or (any-link (recent-chains map) key) (any-link (settled-chains map) key))))

;; The chains are stale, so all their keys have been through a collection, and are old.
(define (rehashed chains)
  (let ((copy (make-timed-chains old-clock (%length (chains-buckets chains)))))
    (for-links (link chains)
      (push-link! (chains-buckets copy) (address-hash (link-key link)) (link-entry link)))
    (set-chains-count! copy (chains-count chains))
    copy))

(define (any-link chains key)
  (let loop ((index 0))
    (and (%fx< index (%length (chains-buckets chains)))
         (or (search-chain (link chains index) (%eq? (link-key link) key))
             (loop (%fx+ index 1))))))

;; The key must not be in the map yet.
(define (identity-map-add! map key value)
  (let ((recent (recent-chains map)))
    (unless (and (%eq? (chains-clock recent) young-clock) (current-chains? recent))
      (for-links (link recent)
        (chains-add! (settled-chains map) (address-hash (link-key link)) (link-entry link))
        (drop-first-link! recent link))
      (%set-slot! map 0 (make-timed-chains young-clock 8))))
  (chains-add! (recent-chains map) (address-hash key) (cons key value)))
