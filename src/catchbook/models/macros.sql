-- Floating-point sums depend on the order of rows and threads. Sums of decimals do not.
create or replace temp macro exact(x) as cast(x as decimal(38, 15));
create or replace temp macro exact_sum(x) as cast(sum(cast(x as decimal(38, 9))) as double);

-- A number in a message.
create or replace temp macro shown(x) as coalesce(printf('%.9g', cast(x as double)), 'blank');

create or replace temp macro is_unweighed(kg, fish) as
coalesce((kg is null and fish is not null) or (kg = 0 and fish > 0), false);

create or replace temp macro is_position(lat, lon) as
abs(lat) <= 90 and abs(lon) <= 180 and (lat <> 0 or lon <> 0);

-- A box whose western limit is above its eastern one spans 180 degrees.
create or replace temp macro is_outside(lat, lon, south, north, west, east, margin) as
coalesce(is_position(lat, lon), true) and (
    lat < south - margin or lat > north + margin
    or case
        when west > east then lon < west - margin and lon > east + margin
        else lon < west - margin or lon > east + margin
    end
);

create or replace temp macro great_circle_km(lat1, lon1, lat2, lon2) as
2 * 6371.0088 * asin(least(1, sqrt(
    pow(sin(radians(lat2 - lat1) / 2), 2)
    + cos(radians(lat1)) * cos(radians(lat2)) * pow(sin(radians(lon2 - lon1) / 2), 2)
)));

-- Names a set of share donors. It is null when a record lacks what the set goes by.
create or replace temp macro donor_cell(donor, pool, area, region, y, m) as
donor || chr(31) || pool || chr(31) || case donor
    when 'place' then concat_ws(chr(31), coalesce(area, ''), coalesce(region, ''), y, m)
    when 'area_month' then area || chr(31) || y || '-' || m
    when 'area_year' then area || chr(31) || y
    when 'region_month' then coalesce(region, '') || chr(31) || y || '-' || m
    when 'region_year' then coalesce(region, '') || chr(31) || y
    when 'region' then coalesce(region, '')
    when 'year' then cast(y as varchar)
    else ''
end;

-- The standard deviation of a new value about the mean of n others, as a share of that mean.
create or replace temp macro prediction_cv(total, squares, n) as
case when n > 1 then sqrt(
    greatest(0, cast(squares as double) * n / pow(cast(total as double), 2) - 1) * (n + 1) / (n - 1)
) end;

-- A number from 0 to 1 that looks random, and is always the same for the same text.
create or replace temp macro lottery(text) as cast('0x' || left(md5(text), 8) as bigint) / 4294967296;
